/** Finds the user's file and line in a stack trace, for messages. */
/** Gives ` (src/app.ts:12)` for the first frame outside this package, or nothing where the runtime does not say. */
export type Site = () => string

/** Captures the caller's position. The stack is read only when a message needs it, since formatting one is slow. */
export function here(): Site {
  const error = new Error()
  let text: string | undefined
  return () => (text ??= siteOf(framesIn(error).find(({ isOwn }) => !isOwn)))
}

/** A call that is on the stack. */
export interface StackFrame {
  /** Its file and line. */
  readonly position: string
  /** Whether it is in this package. */
  readonly isOwn: boolean
}

/** Captures the callers of the function that calls this. It takes a long stack, since many frames may be this package's or Node's. */
export function callersNow(): () => StackFrame[] {
  const limit: unknown = Reflect.get(Error, 'stackTraceLimit')
  if (typeof limit === 'number') Reflect.set(Error, 'stackTraceLimit', limit * 3)
  const error = new Error()
  if (typeof limit === 'number') Reflect.set(Error, 'stackTraceLimit', limit)
  let frames: StackFrame[] | undefined
  return () => (frames ??= framesIn(error).slice(2))
}

/** The position of the user's call as text. */
export const callerNow = (): string => siteOf(callersNow()().find(({ isOwn }) => !isOwn))

/** The frames of an error that was made in this file, without those of Node. */
function framesIn({ stack = '' }: Error): StackFrame[] {
  const matches = [...stack.matchAll(/(?:at (?:.*? \(|async )?|@)(.+:\d+):\d+\)?$/gm)]
  const positions = matches
    .map(([, position = '']) => asPath(position))
    .filter((position) => !position.startsWith('node:'))
  // In a bundle this file has lost its name. Nothing then tells our frames from the user's, so all count as ours.
  const ownFolder = /^(.*\/)(errors\/site|beanfold[^/]*)\.[^/]+$/.exec(positions[0] ?? '')?.[1] ?? ''
  return positions.map((position) => ({ position, isOwn: position.startsWith(ownFolder) }))
}

export function siteOf(frame: StackFrame | undefined): string {
  if (!frame) return ''
  const { position } = frame
  const runtime = globalThis as { readonly process?: { readonly cwd?: () => string } }
  const folder = `${asPath(runtime.process?.cwd?.() ?? '.')}/`
  return ` (${position.startsWith(folder) ? position.slice(folder.length) : position})`
}

const asPath = (position: string): string =>
  position.startsWith('file:')
    ? decodeURI(position.replace(/^file:\/\/(\/(?=\w:))?/, ''))
    : position.replaceAll('\\', '/')
