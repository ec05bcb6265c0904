/** Gives ` (src/app.ts:12)` for the first frame outside this package, or nothing where the runtime does not say. */
export type Site = () => string

/** The stack is read only when a message needs it, since formatting one is slow. */
export function here(): Site {
  const error = new Error()
  let text: string | undefined
  return () => (text ??= callerIn(error.stack ?? ''))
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
