import { readFileSync } from 'node:fs'
import { defineConfig } from 'tsup'

const ENTRY_POINTS = {
  index: 'lib/index.ts',
  ...Object.fromEntries(
    ['audit', 'config', 'fp', 'graph', 'node', 'testing'].map((name) => [name, `lib/${name}/index.ts`]),
  ),
}

/**
 * esbuild makes a chunk for each set of entry points that share some code, and Node pays for each file that it loads. With
 * every entry point importing the whole core, that is one chunk.
 */
const oneCore = {
  name: 'one core',
  setup(build) {
    build.onLoad({ filter: /lib[\\/]\w+[\\/]index\.ts$/ }, ({ path }) => ({
      contents: `${readFileSync(path, 'utf8')}\nimport '../index'`,
      loader: 'ts',
    }))
  },
}

export default defineConfig({
  esbuildPlugins: [oneCore],
  entry: { ...ENTRY_POINTS, cli: 'lib/cli/index.ts' },
  format: ['esm', 'cjs'],
  target: 'es2022',
  dts: { banner: '/// <reference lib="esnext.disposable" />', entry: ENTRY_POINTS },
  clean: true,
  noExternal: ['fp-ts'],
  splitting: true,
  removeNodeProtocol: false,
  treeshake: { manualPureFunctions: ['dual', 'as', 'asUnit', 'tap', 'tapEither'] },
  esbuildOptions(options) {
    // By this name, `errors/site.ts` knows that it has not been bundled with the user's code.
    options.logOverride = { 'ignored-bare-import': 'silent' }
    options.chunkNames = 'beanfold-[hash]'
  },
})
