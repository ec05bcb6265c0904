/** Whether a name asks for a factory (`&name`) rather than for its product. */
export const isFactoryDereference = (name: string): boolean => name.startsWith('&')

/** A name without its leading `&`s. */
export const transformedBeanName = (name: string): string => name.replace(/^&+/, '')

/** Whether a name has a `#`, as those of a key's second and later unnamed beans do. */
export const isGeneratedBeanName = (name: string): boolean => name.includes('#')

/** A name up to its first `#`. */
export const originalBeanName = (name: string): string => name.replace(/#.*/s, '')
