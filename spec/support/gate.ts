/** A promise that the test settles. */
export function gate<T = void>() {
  let open!: (value: T) => void
  let fail!: (error: unknown) => void
  const passed = new Promise<T>((resolve, reject) => ([open, fail] = [resolve, reject]))
  return { passed, open, fail }
}

/** Lets everything run that is not waiting for a gate or a timer. */
export const turn = () => new Promise<void>((resolve) => setImmediate(resolve))

export const never = () => new Promise<never>(() => {})

/** Whether a promise settles without a gate or a timer. */
export const hasSettled = (promise: Promise<unknown>) =>
  Promise.race([Promise.allSettled([promise]).then(() => true), turn().then(() => false)])
