import { BeanError, type ErrorCode, type Problem } from '../../errors/bean-error'
import { block } from '../../errors/text'
import type { Candidate } from '../model/node'
import { nameOf } from '../query/names'
import { definedIn } from './describe'

/** An error of one bean, whose message ends with where that is defined. */
export const errorAt = (
  bean: Candidate,
  code: ErrorCode,
  [headline, ...details]: readonly [string, ...string[]],
  more?: Partial<Problem>,
): BeanError =>
  new BeanError({ code, path: [nameOf(bean)], message: block(headline, [...details, definedIn(bean)]), ...more })
