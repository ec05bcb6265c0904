import { describe, expect, test } from 'vitest'
import { compile } from '../support/compiler'
import { ACCEPTED, fileOf, FILES, REJECTED } from './programs'

const { errorsIn } = compile(FILES)

describe('the compiler accepts', () => {
  test.each(Object.keys(ACCEPTED))('%s', (name) => expect(errorsIn(fileOf(name))).toEqual([]))
})

describe('the compiler rejects, and says why', () => {
  test.each(Object.keys(REJECTED))('%s', (name) =>
    expect(errorsIn(fileOf(name))).toEqual([expect.stringContaining(REJECTED[name][1])]),
  )
})
