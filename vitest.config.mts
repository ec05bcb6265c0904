import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const lib = fileURLToPath(new URL('lib', import.meta.url))

const TESTS = {
  include: ['spec/**/*.spec.ts', 'docs/examples/**/*.spec.ts'],
  exclude: ['**/node_modules/**', 'spec/surroundings/**'],
  globalSetup: ['spec/support/build.ts'],
}

/** These install the packed package, and need a registry, Chromium and Graphviz. */
const SURROUNDINGS = { include: ['spec/surroundings/*.spec.ts'], globalSetup: ['spec/surroundings/setup.ts'] }

export default defineConfig(({ mode }) => ({
  resolve: {
    alias: [
      { find: /^beanfold$/, replacement: `${lib}/index.ts` },
      { find: /^beanfold\/(\w+)$/, replacement: `${lib}/$1/index.ts` },
    ],
  },
  test: {
    ...(mode === 'surroundings' ? SURROUNDINGS : TESTS),
    setupFiles: ['spec/support/seed.ts'],
    // The package keeps no state between contexts, so test files can share a process.
    isolate: false,
    maxWorkers: '100%',
    execArgv: ['--expose-gc'],
    testTimeout: 300_000,
    coverage: { include: ['lib/**'], reporter: ['text'], thresholds: { lines: 95, branches: 95 } },
  },
}))
