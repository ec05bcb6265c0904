import { emptyModule } from 'beanfold'
import { run } from 'beanfold/node'
import { afterEach, beforeEach, vi } from 'vitest'

/** Catches what the code under test does to the process, and puts the process back after each test. */
export function watchProcess() {
  let printed: string[] = []
  let exits: unknown[] = []
  let others: unknown[] = []

  beforeEach(() => {
    ;[printed, exits, others] = [[], [], process.listeners('beforeExit')]
    for (const method of ['error', 'warn'] as const)
      vi.spyOn(console, method).mockImplementation((text) => void printed.push(String(text)))
    vi.spyOn(process, 'exit').mockImplementation((code) => exits.push(code) as never)
  })
  afterEach(async () => {
    // This calls off the end of the process that the test's last `run` has planned.
    await run(emptyModule, { main() {}, exit: false })
    process.exitCode = undefined
    process.removeAllListeners('SIGUSR2')
    vi.useRealTimers()
    vi.restoreAllMocks()
  })

  return {
    outcome: () => ({ printed: printed.join('\n'), exitCode: process.exitCode, exits }),
    /** Tells only the listeners that this test added, since those of the runner would believe it. */
    aboutToExit() {
      for (const listener of process.listeners('beforeExit')) if (!others.includes(listener)) listener(0)
    },
  }
}
