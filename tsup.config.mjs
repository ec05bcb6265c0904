import { defineConfig } from 'tsup'

const ENTRY_POINTS = {
  index: 'lib/index.ts',
  ...Object.fromEntries(
    ['audit', 'config', 'fp', 'graph', 'node', 'testing'].map((name) => [name, `lib/${name}/index.ts`]),
  ),
}

export default defineConfig({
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
    options.chunkNames = 'beanfold-[hash]'
  },
})
