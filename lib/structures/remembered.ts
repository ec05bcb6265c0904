/** A function that works out its result once for each argument, and keeps that no longer than the argument lives. */
export function remembered<Argument extends object, Result>(
  work: (argument: Argument) => Result,
): (argument: Argument) => Result {
  const known = new WeakMap<Argument, Result>()
  return (argument) => known.get(argument) ?? (known.set(argument, work(argument)).get(argument) as Result)
}
