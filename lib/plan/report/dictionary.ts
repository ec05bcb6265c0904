/** Gives the few known words that a word is most likely a misspelling of. */
export type Dictionary = (word: string) => readonly string[]

const NEIGHBOURS = 12

const forwards = (word: string): string => word.toLowerCase()
const backwards = (word: string): string => [...forwards(word)].reverse().join('')

/** A slip leaves the beginning or the end of a word whole, so its neighbours are found by sorting from either end. */
export function dictionaryOf(words: readonly string[]): Dictionary {
  const distinct = [...new Set(words)]
  if (distinct.length <= NEIGHBOURS * 4) return () => distinct
  const finders = [forwards, backwards].map((spell): Dictionary => {
    const sorted = distinct.map((word) => [spell(word), word] as const).sort(([a], [b]) => (a < b ? -1 : 1))
    return (word) => {
      const spelt = spell(word)
      let at = 0
      for (let step = 1 << 30; step; step >>= 1) if ((sorted[at + step - 1]?.[0] ?? spelt) < spelt) at += step
      return sorted.slice(Math.max(0, at - NEIGHBOURS), at + NEIGHBOURS).map(([, known]) => known)
    }
  })
  return (word) => finders.flatMap((find) => find(word))
}
