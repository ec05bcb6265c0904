import { expect, test } from 'vitest'
import { compile } from '../support/compiler'
import { MISTAKE_FILES, mistakeFile, MISTAKES, wordsLacking } from './mistakes'

const { errorsIn } = compile(MISTAKE_FILES)

test.each(Object.keys(MISTAKES))('the error for %s begins with the cure, or with what differs', (name) => {
  const errors = errorsIn(mistakeFile(name))
  expect(errors).toHaveLength(1)
  expect(wordsLacking(name, errors[0]), errors[0]).toEqual([])
})
