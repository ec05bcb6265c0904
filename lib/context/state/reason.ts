import type { ErrorCode } from '../../errors/bean-error'

/** Why a creation failed, in words. */
export interface Reason {
  readonly code: ErrorCode
  readonly headline: string
  /** The further lines of an error that the headline quotes. */
  readonly quotation?: readonly string[]
  readonly hint?: string
  readonly cause?: unknown
}
