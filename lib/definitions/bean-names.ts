import { expect, TEXT } from '../errors/misuse'

const checked = (call: string, name: unknown): string => (name === '' ? name : expect(call, 'the name', TEXT, name))

/**
 * Whether a name asks for the factory object of a `makeFactory` bean (`&name`). Use it to tell those apart in a list of
 * names.
 */
export const isFactoryDereference = (name: string): boolean => checked('isFactoryDereference', name).startsWith('&')

/** A name without its leading `&`s. Use it to get from the name of a factory object to that of its product. */
export const transformedBeanName = (name: string): string => productName(checked('transformedBeanName', name))

/** The same, for a name that is known to be a string. */
export const productName = (name: string): string => name.replace(/^&+/, '')

/**
 * Whether a name has a `#`, as those of a key's second and later unnamed beans do. Use it to spot names that depend on
 * the order of modules.
 */
export const isGeneratedBeanName = (name: string): boolean => checked('isGeneratedBeanName', name).includes('#')

/** A name up to its first `#`. Use it to get from a generated name, such as `Db#1`, to its key's label. */
export const originalBeanName = (name: string): string => checked('originalBeanName', name).replace(/#.*/s, '')
