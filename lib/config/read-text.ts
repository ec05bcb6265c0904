import { accepts, alternativesOf, literalsOf, type Reflected } from './shape'
import type { Setting } from './source'

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
const WHOLE = /^[+-]?\d+$/
const TRUE = /^(true|yes|on|1)$/i
const FALSE = /^(false|no|off|0)$/i

const refused = (complaint: string): Setting => ({ value: undefined, complaint })

const EMPTY = /* @__PURE__ */ refused('is empty, which is ambiguous: give it a value, or remove it')

/** Turns a variable's text into what one of the codecs wants. Among several readings the first that is accepted wins. */
export function readText(text: string, codecs: readonly Reflected[]): Setting {
  const readings = codecs.flatMap((codec) => alternativesOf(codec)).flatMap((codec) => readingsOf(text, codec))
  const accepted = readings.filter(
    ({ value, complaint }) => !complaint && codecs.some((codec) => accepts(codec, value)),
  )
  // Where a number will do, 0 and 1 are numbers like any other.
  const number =
    typeof accepted[0]?.value === 'boolean' ? accepted.find(({ value }) => typeof value === 'number') : undefined
  return number ?? accepted[0] ?? readings.find(({ complaint }) => complaint) ?? readings[0] ?? { value: text }
}

function readingsOf(text: string, codec: Reflected): Setting[] {
  const trimmed = text.trim()
  // Spaces may be meant in a string. A last carriage return is the trace of a Windows line ending.
  const asString = { value: text.replace(/\r$/, '') }
  switch (codec._tag ?? 'custom') {
    case 'NumberType':
      return numbersIn(trimmed)
    case 'BigIntType':
      return WHOLE.test(trimmed) ? [{ value: BigInt(trimmed) }] : numbersIn(trimmed)
    case 'BooleanType':
      return booleansIn(trimmed)
    case 'NullType':
      return /^null$/i.test(trimmed) ? [{ value: null }] : []
    case 'LiteralType':
    case 'KeyofType':
      return literalsOf(codec).flatMap((literal) => literalsIn(trimmed, literal))
    case 'ArrayType':
    case 'ReadonlyArrayType':
    case 'TupleType':
      return [listIn(trimmed, (index) => codec.type ?? codec.types?.[index])]
    case 'UndefinedType':
    case 'VoidType':
      return []
    case 'custom':
      return [asString, { value: trimmed }, ...numbersIn(trimmed), ...booleansIn(trimmed)].filter(
        (it: Setting) => !it.complaint,
      )
    default:
      return [asString]
  }
}

function numbersIn(text: string): Setting[] {
  if (text === '') return [EMPTY]
  if (/^[+-]?[\d.]+(,[\d.]+)+$/.test(text)) {
    return [
      refused('has a comma, which is ambiguous in a number: write decimals with a point, and thousands without a mark'),
    ]
  }
  if (!DECIMAL.test(text)) return []
  const value = Number(text)
  const isExact = /e/i.test(text) ? Number.isFinite(value) : Math.abs(value) <= Number.MAX_SAFE_INTEGER
  return [isExact ? { value } : refused('is too large to be held exactly')]
}

function booleansIn(text: string): Setting[] {
  if (text === '') return [EMPTY]
  return TRUE.test(text) || FALSE.test(text) ? [{ value: TRUE.test(text) }] : []
}

function literalsIn(text: string, literal: unknown): Setting[] {
  if (typeof literal === 'string')
    return literal.toLowerCase() === text.toLowerCase() ? [{ value: text }, { value: literal }] : []
  return (typeof literal === 'number' ? numbersIn(text) : booleansIn(text)).filter(({ value }) => value === literal)
}

function listIn(text: string, codecAt: (index: number) => Reflected | undefined): Setting {
  const items =
    text === ''
      ? []
      : text
          .replace(/,$/, '')
          .split(',')
          .map((item) => item.trim())
  if (items.includes('')) return refused('has an empty item, which is ambiguous: give it a value, or remove a comma')
  const read = items.map((item, index): Setting => {
    const codec = codecAt(index)
    if (!codec) return refused('is one too many')
    // A list has no way to write a list inside it.
    return alternativesOf(codec).some((inner) => inner.type) ? { value: item } : readText(item, [codec])
  })
  if (/\d,0\d\d(?!\d)/.test(text) && read.every(({ value }) => typeof value === 'number')) {
    return refused('has a comma that looks like a mark for thousands, which is ambiguous: write them without one')
  }
  const complaint = read.find((item) => item.complaint)?.complaint
  return complaint ? refused(`has an item that ${complaint}`) : { value: read.map(({ value }) => value) }
}
