import js from '@eslint/js'
import { builtinModules } from 'node:module'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import ts from 'typescript-eslint'
import { CARRIED, noImportCircle } from './spec/support/import-circles.mjs'

/** Each folder of the core may import only from those before it. An entry point may import the core, and what it is built on. */
const CORE = ['structures', 'errors', 'keys', 'definitions', 'plan', 'context']
/** The same holds for the sub-folders of these. */
const LAYERS = {
  plan: ['model', 'query', 'report', 'stages', 'rules'],
  context: ['state', 'release', 'create', 'api', 'scopes', 'selectors'],
}
const ENTRY_POINTS = ['audit', 'config', 'fp', 'graph', 'node', 'testing', 'cli']
const BUILT_ON = { cli: ['audit', 'graph', 'node'], testing: ['audit', 'config'] }
const ON_NODE = ['node', 'cli']

function importsOf(folder, laterLayers = []) {
  const later = CORE.includes(folder) ? [...CORE.slice(CORE.indexOf(folder) + 1), 'index'] : []
  const beside = ENTRY_POINTS.filter((other) => other !== folder && !BUILT_ON[folder]?.includes(other))
  const patterns = [
    {
      // The types of keys import nothing, so that an error can name its key.
      regex: `^(\\.\\./)+(${[...later, ...beside, ...laterLayers].join('|')})/(?!key-types$)|^beanfold`,
      allowImportNames: CARRIED,
      message: 'Imports between folders go one way.',
    },
    { regex: '^(\\.\\./)+(index)?$|^\\.\\.$', message: 'Import the file that defines it.' },
  ]
  if (ON_NODE.includes(folder)) return { 'no-restricted-imports': ['error', { patterns }] }
  const message = 'This code also runs in browsers.'
  return {
    'no-restricted-imports': [
      'error',
      {
        paths: builtinModules.map((name) => ({ name, message })),
        patterns: [...patterns, { regex: '^node:', message }],
      },
    ],
    'no-restricted-globals': [
      'error',
      ...['process', 'Buffer', 'require', 'setImmediate'].map((name) => ({ name, message })),
    ],
    'no-restricted-syntax': ['error', { selector: 'ImportExpression', message }],
  }
}

export default defineConfig(
  { ignores: ['dist', 'coverage', 'reports', '.scratch', '.stryker-tmp'] },
  js.configs.recommended,
  { files: ['**/*.{mjs,cjs}'], languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{ts,mts}'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: ['tsconfig.json', 'spec/tsconfig.json'] } },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['lib/**'],
    plugins: { local: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'local/no-import-circle': 'error',
      'no-eval': 'error',
      'no-new-func': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      '@typescript-eslint/only-throw-error': ['error', { allow: [{ from: 'file', name: 'Failure' }] }],
    },
  },
  ...[...CORE, ...ENTRY_POINTS].map((folder) => ({ files: [`lib/${folder}/**`], rules: importsOf(folder) })),
  ...Object.entries(LAYERS).flatMap(([folder, layers]) =>
    layers.map((layer, index) => ({
      files: [`lib/${folder}/${layer}/**`],
      rules: importsOf(folder, layers.slice(index + 1)),
    })),
  ),
  {
    // Tests make async factories that do not wait, and throw what users might.
    files: ['spec/**/*.ts'],
    rules: {
      '@typescript-eslint/require-await': 'off',
      '@typescript-eslint/only-throw-error': 'off',
      '@typescript-eslint/prefer-promise-reject-errors': 'off',
    },
  },
)
