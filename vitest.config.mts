import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const lib = fileURLToPath(new URL('lib', import.meta.url))

export default defineConfig({
  resolve: {
    alias: [
      { find: /^beanfold$/, replacement: `${lib}/index.ts` },
      { find: /^beanfold\/(\w+)$/, replacement: `${lib}/$1/index.ts` },
    ],
  },
  test: {
    include: ['spec/**/*.spec.ts', 'docs/examples/**/*.spec.ts'],
    exclude: ['**/node_modules/**'],
    globalSetup: ['spec/support/build.ts'],
    setupFiles: ['spec/support/seed.ts'],
    // The package keeps no state between contexts, so test files can share a process.
    isolate: false,
    maxWorkers: '100%',
    execArgv: ['--expose-gc'],
    testTimeout: 120_000,
    coverage: { include: ['lib/**'], reporter: ['text'], thresholds: { lines: 95, branches: 95 } },
  },
})
