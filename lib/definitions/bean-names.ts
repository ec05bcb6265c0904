import { expect, TEXT } from '../errors/misuse'

const checked = (call: string, name: unknown): string => (name === '' ? name : expect(call, 'the name', TEXT, name))

/** Whether a name asks for a factory (`&name`) rather than for its product. */
export const isFactoryDereference = (name: string): boolean => checked('isFactoryDereference', name).startsWith('&')

/** A name without its leading `&`s. */
export const transformedBeanName = (name: string): string => checked('transformedBeanName', name).replace(/^&+/, '')

/** Whether a name has a `#`, as those of a key's second and later unnamed beans do. */
export const isGeneratedBeanName = (name: string): boolean => checked('isGeneratedBeanName', name).includes('#')

/** A name up to its first `#`. */
export const originalBeanName = (name: string): string => checked('originalBeanName', name).replace(/#.*/s, '')
