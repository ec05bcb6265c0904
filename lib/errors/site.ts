/** Finds the user's file and line in a stack trace, for messages. */
/** Gives ` (src/app.ts:12)` for the first frame outside this package, or nothing where the runtime does not say. */
export type Site = () => string

/** Captures the caller's position. The stack is read only when a message needs it, since formatting one is slow. */
export function here(): Site {
  const error = new Error()
  let text: string | undefined
  return () => (text ??= callerIn(error.stack ?? ''))
}

/** The caller's position as text. It takes a longer stack, since a check may lie more than ten frames inside this package. */
export function callerNow(): string {
  const limit: unknown = Reflect.get(Error, 'stackTraceLimit')
  if (typeof limit !== 'number') return here()()
  Reflect.set(Error, 'stackTraceLimit', limit * 3)
  const site = here()
  Reflect.set(Error, 'stackTraceLimit', limit)
  return site()
}

function callerIn(stack: string): string {
  const frames = [...stack.matchAll(/(?:at (?:.*? \(|async )?|@)(.+:\d+):\d+\)?$/gm)]
  const [own = '', ...callers] = frames.map(([, position = '']) => asPath(position))
  const ownFolder = own.replace(/(errors\/)?[^/]*$/, '')
  const caller = callers.find((position) => !position.startsWith(ownFolder) && !position.startsWith('node:'))
  if (!caller) return ''
  const runtime = globalThis as { readonly process?: { readonly cwd?: () => string } }
  const folder = `${asPath(runtime.process?.cwd?.() ?? '.')}/`
  return ` (${caller.startsWith(folder) ? caller.slice(folder.length) : caller})`
}

const asPath = (position: string): string =>
  position.startsWith('file:')
    ? decodeURI(position.replace(/^file:\/\/(\/(?=\w:))?/, ''))
    : position.replaceAll('\\', '/')
