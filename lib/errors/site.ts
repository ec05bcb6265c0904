/** A place in the user's source. It is read only when a message needs it, since formatting a stack is slow. */
export type Site = Readonly<Pick<Error, 'stack'>>

export const here = (): Site => new Error()

/** ` (src/app.ts:12)` for the first frame outside this package, or nothing where the runtime does not say. */
export function siteText(site: Site | undefined): string {
  if (site && !texts.has(site)) texts.set(site, callerIn(site.stack ?? ''))
  return (site && texts.get(site)) ?? ''
}

const texts = new WeakMap<Site, string>()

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
