import { alternativesOf, alternativesOfKind, canBe, hiddenFieldsOf, type Shape } from './shape'

/** What is made of a single value. */
export interface Reading {
  readonly value: unknown
  /** Why it cannot be read. Completes a sentence that starts with its name, and never holds the value. */
  readonly complaint?: string | undefined
  /** Why the schema is going to refuse it, where the text shows that. */
  readonly cause?: string | undefined
}

/** The characters of one value, the items and fields in it, and the levels of a value or the words of a name. */
export const MOST = { characters: 16_000_000, items: 100_000, levels: 100 }

/**
 * Turns a variable's text into what a shape wants. Among several readings the first that is taken wins. Empty text
 * that no reading is taken for counts as not set, and gives nothing.
 */
export function readText(text: string, shape: Shape, isItem = false): Reading | undefined {
  if (text.length > MOST.characters) return unreadable(`has more than ${MOST.characters} characters`)
  const readings = readingsOf(text, shape, isItem, [])
  const isTaken = ({ value, complaint }: Reading): boolean => !complaint && shape.takes(value)
  const taken = readings.find(isTaken)
  const json = isItem ? undefined : jsonFor(unquoted(text), shape, taken)
  if (json) return json
  // Where a number will do, 0 and 1 are numbers like any other.
  const number =
    typeof taken?.value === 'boolean' && readings.find((each) => typeof each.value === 'number' && isTaken(each))
  if (taken) return number || taken
  if (isBlank(text)) return undefined
  const cause = causeIn(text)
  const list = readings.find(({ value }) => Array.isArray(value))
  const nearest = readings.find(({ complaint }) => complaint) ?? list ?? readings[0]
  if (nearest) return { ...nearest, cause }
  // Text that has no reading goes to the schema to be refused, unless the schema would make something of it.
  return alternativesOf(shape).some(({ coerces }) => coerces) ? unreadable('is not valid') : { value: text, cause }
}

/**
 * JSON for a group need not be whole, since other sources may give the rest. Where the schema takes the text too, it
 * gets the text only if it parses that itself, or if this is no JSON after all.
 */
function jsonFor(text: string, shape: Shape, taken: Reading | undefined): Reading | undefined {
  const hidesFields = (): boolean => alternativesOfKind(shape, 'opaque').some((opaque) => hiddenFieldsOf(opaque))
  const isWanted = isJsonObject(text)
    ? canBe(shape, 'group') || (!taken && hidesFields())
    : isJsonList(text) && canBe(shape, 'list')
  if (!isWanted) return undefined
  const json = jsonIn(text)
  const fits = !json.complaint && (!Array.isArray(json.value) || shape.takes(json.value))
  return !taken || (canBe(shape, 'string') && fits) ? json : undefined
}

/** The name of a variable inside a value, where a loader has missed a line end or a closing quote. */
export const JOINED_NAME = /(?<=[a-z\d\n\r/])[A-Z][A-Z\d_]{1,200}(?==)/g

function causeIn(text: string): string | undefined {
  if (/\s#/.test(text)) return 'it seems to end in a # comment'
  if (text.match(JOINED_NAME)?.some((name) => name.includes('_'))) return 'it has run into the next line of its file'
  if (/^\s*tcp:\/\//.test(text)) return 'it is a tcp:// address, such as Kubernetes sets for a service of that name'
  if (/^["'“”‘’]|["'“”‘’]$/.test(unquoted(text))) return 'it has a stray quote'
  return /\$\{\w/.test(text) ? 'it holds a ${...} that nothing has expanded' : undefined
}

function readingsOf(text: string, shape: Shape, isItem: boolean, outer: readonly object[]): Reading[] {
  if (outer.includes(shape.id)) return []
  const parts = shape.parts?.()
  const typed =
    parts?.flatMap((part) => readingsOf(text, part, isItem, [...outer, shape.id])) ??
    readingsByKind(text, shape, isItem)
  // A function of the user's own that parses text may misjudge a typed value, as `text === 'true'` does.
  // But it must not hand the text `false` on to a coercion, which makes that true.
  const own = unquoted(text)
  const parsesText =
    shape.mayParseText &&
    own !== '' &&
    !typed.some(({ value, complaint }) => value === own || (complaint && shape.kind === 'number')) &&
    !(shape.coerces && typed[0]?.value === false) &&
    !parts?.some((part) => part.takes(own)) &&
    shape.takes(own)
  return parsesText ? [{ value: own }, ...typed] : typed
}

function readingsByKind(text: string, shape: Shape, isItem: boolean): Reading[] {
  const inner = unquoted(text)
  switch (shape.kind) {
    case 'string':
      return stringsIn(text)
    case 'number':
      return numbersIn(inner)
    case 'bigint':
      return [...bigintsIn(inner), ...numbersIn(inner).filter(({ complaint }) => complaint)]
    case 'boolean':
      return booleansIn(inner)
    case 'null':
      return nullsIn(inner)
    case 'date':
      return datesIn(inner)
    case 'literal':
      return wordsIn(text, shape)
    case 'list':
    case 'set':
      // Only JSON can write a list inside a list.
      return isItem ? [] : [listIn(text, shape)]
    case 'opaque':
      return guessesIn(text, shape, isItem)
    default:
      return []
  }
}

/**
 * Spaces and quotes may be meant in a string, so they go only if the schema refuses them. A last carriage return is
 * the trace of a Windows line ending.
 */
const stringsIn = (text: string): Reading[] =>
  [...new Set([text.replace(/\r$/, ''), text.trim(), unquoted(text)])].map((value) => ({ value }))

/** A literal that is spelt exactly goes before one in another letter case. */
function wordsIn(text: string, { literals = [] }: Shape): Reading[] {
  const spellings = [text.trim(), unquoted(text)]
  const readings = spellings.flatMap((spelling) => literals.flatMap((literal) => literalsIn(spelling, literal)))
  return readings.flatMap((reading) =>
    typeof reading.value === 'string' ? [...spellings.map((value) => ({ value })), reading] : [reading],
  )
}

/** All that the text could be, for a shape that does not show what it wants. */
function guessesIn(text: string, shape: Shape, isItem: boolean): Reading[] {
  const inner = unquoted(text)
  if (inner === '') return stringsIn(text)
  const booleans = booleansIn(inner)
  const guesses: Reading[] = [
    ...stringsIn(text),
    ...numbersIn(inner),
    ...booleans,
    // `BooleanFromString` knows only these two words.
    ...booleans.map(({ value }) => ({ value: String(value) })),
    ...wordsIn(text, shape),
    ...bigintsIn(inner),
    ...datesIn(inner),
  ].filter(({ complaint }: Reading) => !complaint)
  if (isItem) return guesses
  if (shape.item?.(0)) return [...guesses, listIn(text, shape)]
  return [...guesses, ...(/^[[{]/.test(inner) ? [jsonIn(inner)].filter(({ complaint }) => !complaint) : [])]
}

function listIn(text: string, shape: Shape): Reading {
  const inner = keepsItsQuotes(text) ? text.trim() : unquoted(text)
  const list = isJsonList(inner) ? jsonIn(inner) : plainListIn(inner, shape)
  return shape.kind === 'set' && Array.isArray(list.value) ? { value: new Set(list.value) } : list
}

function plainListIn(text: string, shape: Shape): Reading {
  if (/^\{\s*"/.test(text)) return unreadable('is a JSON object, but a list is wanted: put [ and ] round it')
  const items = itemsIn(text)
  if (typeof items === 'string') return unreadable(items)
  const first = shape.item?.(0)
  if (items.length && first && alternativesOf(first).every(({ kind }) => kind === 'group' || kind === 'list'))
    if (!first.takes(items[0])) return unreadable('is not valid: a list of objects or of lists is written as JSON')
  const read = items.map((item, index): Reading => {
    const inner = shape.item?.(index)
    return inner ? (readText(item, inner, true) ?? unreadable('is empty')) : unreadable('is one too many')
  })
  if (/\d,0\d\d(?!\d)/.test(text) && read.every(({ value }) => typeof value === 'number'))
    return unreadable('has a comma that looks like a mark for thousands, which is ambiguous: write them without one')
  const index = read.findIndex(({ complaint }) => complaint)
  if (index >= 0) return unreadable(`has an item that ${read[index]?.complaint} (at index ${index})`)
  return { value: read.map(({ value }) => value) }
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
export const TRUE_WORD = /^(true|yes|on|1)$/i
const FALSE_WORD = /^(false|no|off|0)$/i
const ISO_DATE = /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$/i

const unreadable = (complaint: string): Reading => ({ value: undefined, complaint })

/** Text without the spaces round it, and without the pair of quotes that `docker --env-file` leaves there. */
function unquoted(text: string): string {
  const trimmed = text.trim()
  const [, quote = '', inner] = /^(["'])([^]*)\1$/.exec(trimmed) ?? []
  // In `"a","b"` the first quote and the last are no pair. Round JSON they are.
  return inner !== undefined && (!inner.includes(quote) || /^\s*[[{]/.test(inner)) ? inner.trim() : trimmed
}

/** Whether it is in a pair of quotes that is unlikely to be meant. */
export const hasOuterQuotes = (text: string): boolean => unquoted(text) !== text.trim() && !keepsItsQuotes(text)

export const isBlank = (text: string): boolean => unquoted(text) === ''

export const isJsonObject = (text: string): boolean => unquoted(text).startsWith('{')

function numbersIn(text: string): Reading[] {
  if (/^[+-]?[\d.]+,[\d.,]*[\d.]$/.test(text)) {
    return [
      unreadable(
        'has a comma, which is ambiguous in a number: write decimals with a point, and thousands without a mark',
      ),
    ]
  }
  if (!DECIMAL.test(text)) return []
  const value = Number(text)
  const isExact = /e/i.test(text) ? Number.isFinite(value) : Math.abs(value) <= Number.MAX_SAFE_INTEGER
  return [isExact ? { value } : unreadable('is too large to be held exactly')]
}

const bigintsIn = (text: string): Reading[] => (/^[+-]?\d{1,10000}$/.test(text) ? [{ value: BigInt(text) }] : [])

const booleansIn = (text: string): Reading[] =>
  TRUE_WORD.test(text) || FALSE_WORD.test(text) ? [{ value: TRUE_WORD.test(text) }] : []

const nullsIn = (text: string): Reading[] => (/^null$/i.test(text) ? [{ value: null }] : [])

function datesIn(text: string): Reading[] {
  const [, day = ''] = ISO_DATE.exec(text) ?? []
  const value = new Date(text)
  // `Date` takes 30 February for a day in March.
  const exists = !Number.isNaN(value.getTime()) && (new Date(day).toJSON() as string | null)?.startsWith(day)
  return [exists ? { value } : unreadable('is not a date in ISO 8601, such as 1999-12-31 or 1999-12-31T23:59:00Z')]
}

function literalsIn(text: string, literal: unknown): Reading[] {
  if (typeof literal === 'string') return literal.toLowerCase() === text.toLowerCase() ? [{ value: literal }] : []
  const readings = typeof literal === 'number' ? numbersIn(text) : [...booleansIn(text), ...nullsIn(text)]
  return readings.filter(({ value }) => value === literal)
}

/** Parses JSON, also with the `\"` that it has between double quotes in an env file. */
function jsonIn(text: string): Reading {
  const json = /^[^"]*\\"/.test(text) ? text.replace(/\\(["\\])/g, '$1') : text
  const excess = excessIn(json)
  try {
    return excess ? unreadable(excess) : { value: JSON.parse(json) }
  } catch {
    // The parser's message quotes the text, so it is not passed on.
    return unreadable(
      'is not valid JSON, which has double quotes round each key and string, and no comma after the last item',
    )
  }
}

/** Says what in a text of JSON is past a limit, before anything is made of it. */
function excessIn(json: string): string | undefined {
  let [levels, items, isInString] = [0, 1, false]
  for (const [token] of json.matchAll(/\\.|["[\]{},]|\d[\d.]*(e[+-]?\d+)?/gi)) {
    if (token === '"') isInString = !isInString
    else if (isInString) continue
    else if (token === ',') items++
    else if ('[{'.includes(token)) levels++
    else if (']}'.includes(token)) levels--
    else if (numbersIn(token)[0]?.complaint) return 'has a number that is too large to be held exactly'
    if (levels > MOST.levels) return `is nested more than ${MOST.levels} levels deep`
    if (items > MOST.items) return `has more than ${MOST.items} items`
  }
  return undefined
}

/** Where these are items, as in a Content-Security-Policy, their single quotes belong to them. */
const QUOTED_KEYWORD = /^'(self|none|strict-dynamic|(wasm-)?unsafe-[a-z]+|(nonce|sha\d+)-[^']+)'$/

/** An item in quotes, which may hold commas, or else all up to the next comma or line; then what ends it. */
const ITEM = /[^\S\n]*((?:"[^"]*"|'[^']*')[^\S\n]*|[^,\n]*)(,\s*|\n\s*|$)/gy

const keepsItsQuotes = (text: string): boolean => QUOTED_KEYWORD.test(text.trim())

/** Whether it is written as JSON, well or badly. `[::1]:80` and `[a-z]+,[0-9]+` are plain items. */
const isJsonList = (text: string): boolean =>
  /^\[\s*["'{[]|^\[[^\]]*\]$/.test(text) && !/^\[[\da-f]*:[\da-f]*:[\da-f:.]*\]$/i.test(text)

/** The items of a list, between commas or on lines; or else a complaint. The text has no spaces round it. */
function itemsIn(text: string): string[] | string {
  if (text.split(/[,\n]/, MOST.items + 1).length > MOST.items) return `has more than ${MOST.items} items`
  const found = [...text.matchAll(ITEM)].filter(([all]) => all !== '')
  const written = found.map(([, item = '']) => item.trim())
  const ends = found.map(([, , end = '']) => end)
  if (written.includes('')) return 'has an empty item, which is ambiguous: give it a value, or remove a comma'
  const isOnLines = ends.some((end) => end.startsWith('\n'))
  if (isOnLines && ends.slice(0, -1).some((end) => end.startsWith(',') && !end.includes('\n')))
    return 'has items both on lines and between commas, which is ambiguous: choose one, or write JSON'
  const hasDashes = isOnLines && written.every((item) => item.startsWith('- '))
  const items = hasDashes ? written.map((item) => item.slice(2).trim()) : written
  const plain = items.filter((item) => !isQuoted(item))
  // Given `"a","b"`, dotenv takes off the first quote and the last.
  if (plain.some((item) => /^"[^"]*$|^[^"]*\D"$/.test(item) && item.split('"').length === 2) || hasTornQuotes(plain))
    return 'has a quote with no partner: write the items without quotes, or write JSON'
  if (plain.some((item) => /\s#\s/.test(item) || (isOnLines && /^#\s/.test(item))))
    return 'seems to hold a # comment: remove it, or write JSON'
  return items.map((item) => (isQuoted(item) && !keepsItsQuotes(item) ? item.slice(1, -1) : item))
}

const isQuoted = (item: string): boolean => /^("[^"]*"|'[^']*')$/.test(item)

const hasTornQuotes = (items: readonly string[]): boolean =>
  /^[^']*'$/.test(items[0] ?? '') && /^'[^']*$/.test(items.at(-1) ?? '')
