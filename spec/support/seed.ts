import fc from 'fast-check'

// Set SEED to explore further; the default keeps every run the same.
fc.configureGlobal({ seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 100) })
