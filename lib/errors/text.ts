/** Helpers for the text of messages: escaping, lists, thrown values and spelling suggestions. */
/** How many problems, candidates or steps of a path one message prints. */
export const PRINTED = 20

/** Escapes what could break a line or steer a terminal, so that a user's text cannot pose as ours. */
export const plain = (text: string): string =>
  text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_C}]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )

export const quoted = (text: string): string => plain(JSON.stringify(text))

/** Cuts a label that is built from other labels, and so could grow without end. */
export const clipped = (text: string): string => (text.length > 200 ? `${text.slice(0, 200)}…` : text)

export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`

export const withArticle = (noun: string): string => `${/^[aeiou]/i.test(noun) ? 'an' : 'a'} ${noun}`

/** A headline and its indented details. */
export const block = (headline: string, details: readonly string[] = []): string =>
  [headline, ...details].map(plain).join('\n  ')

/** The first few items as lines, and a count of the rest. */
export const someOf = <A>(items: readonly A[], line: (item: A, index: number) => string, most = PRINTED): string[] => [
  ...items.slice(0, most).map(line),
  ...(items.length > most ? [`... and ${items.length - most} more`] : []),
]

export const numbered = (title: string, items: readonly { readonly message: string }[], most = PRINTED): string =>
  [title, ...someOf(items, ({ message }, index) => `${index + 1}. ${message.replaceAll('\n', '\n   ')}`, most)].join(
    '\n\n',
  )

/** `a -> b -> c`, with the middle of a long path left out. */
export const arrows = (path: readonly string[]): string =>
  (path.length > PRINTED ? [...path.slice(0, 5), `(${path.length - 15} more)`, ...path.slice(-10)] : path).join(' -> ')

const BLANK = '[object Object]'

/**
 * Whatever user code threw, as text. Where it has no message, its code and what it wraps say why. No other field is
 * read, since it may hold a secret. Some values throw again when asked for their text.
 */
export function thrownText(thrown: unknown, depth = 0): string {
  try {
    const { message, code, errors, cause } = Object(thrown) as Readonly<Record<string, unknown>>
    const text = thrown && !thrown.toString ? BLANK : String(thrown)
    const parts = text === BLANK ? [] : [text]
    const hasMessage = typeof message === 'string' && message !== ''
    if (hasMessage && text !== BLANK) return text
    if (typeof code === 'string' || typeof code === 'number') parts.push(`${code}`)
    const wrapped: unknown[] = Array.isArray(errors) && errors.length ? errors.slice(0, 3) : cause ? [cause] : []
    if (hasMessage) parts.push(message)
    else if (wrapped.length && depth < 3) parts.push(wrapped.map((inner) => thrownText(inner, depth + 1)).join('; '))
    return parts.length ? parts.join(': ') : 'an object with no message'
  } catch {
    return typeof thrown
  }
}

/** Whether at most `edits` insertions, deletions, changes or swaps turn one text into the other. */
export function isWithinEdits(a: string, b: string, edits: number): boolean {
  if (edits < 0 || Math.abs(a.length - b.length) > edits) return false
  let same = 0
  while (same < a.length && a[same] === b[same]) same++
  const skip = (fromA: number, fromB: number): boolean =>
    isWithinEdits(a.slice(same + fromA), b.slice(same + fromB), edits - 1)
  const swapped = a[same] === b[same + 1] && a[same + 1] === b[same]
  return a === b || skip(1, 1) || skip(1, 0) || skip(0, 1) || (swapped && skip(2, 2))
}

/** A "Did you mean" line for the known word that the given one most likely misspells, if there is one. */
export function didYouMean(word: string, known: readonly string[]): string[] {
  for (let edits = 0; edits <= Math.min(2, word.length / 3); edits++) {
    const near = known.find((other) => other !== word && isWithinEdits(word.toLowerCase(), other.toLowerCase(), edits))
    if (near !== undefined) return [`Did you mean "${near}"?`]
  }
  return []
}

/** Gives the few known words that a word is most likely a misspelling of. */
export type Dictionary = (word: string) => readonly string[]

const NEIGHBOURS = 12

const forwards = (word: string): string => word.toLowerCase()
const backwards = (word: string): string => [...forwards(word)].reverse().join('')

/** A typo leaves the beginning or the end of a word whole, so similar words are found by sorting from either end. */
export function dictionaryOf(words: readonly string[]): Dictionary {
  const distinct = [...new Set(words)]
  if (distinct.length <= NEIGHBOURS * 4) return () => distinct
  const finders = [forwards, backwards].map((spell): Dictionary => {
    const sorted = distinct.map((word) => [spell(word), word] as const).sort(([a], [b]) => (a < b ? -1 : 1))
    return (word) => {
      const spelt = spell(word)
      // A binary search for the place where the word would stand.
      let at = 0
      for (let step = 1 << 30; step; step >>= 1) if ((sorted[at + step - 1]?.[0] ?? spelt) < spelt) at += step
      return sorted.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS).map(([, known]) => known)
    }
  })
  return (word) => finders.flatMap((find) => find(word))
}
