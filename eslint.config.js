import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const layer = (name) => ({ regex: `(^|/)${name}/`, message: `This folder may not import from ${name}/.` });
const typesOnly = (name) => ({ ...layer(name), allowTypeImports: true, message: `Import only types from ${name}/.` });
const system = {
  regex: '^node:',
  allowImportNames: ['isIPv4'],
  message: 'Files, sockets and clocks belong in daemon/.',
};
const imports = (...patterns) => ({ '@typescript-eslint/no-restricted-imports': ['error', { patterns }] });

const noClocks = {
  'no-restricted-globals': ['error', 'process', 'performance', 'setTimeout', 'setInterval', 'fetch'],
  'no-restricted-properties': ['error', { object: 'Date', property: 'now' }, { object: 'Math', property: 'random' }],
  'no-restricted-syntax': [
    'error',
    { selector: 'NewExpression[callee.name="Date"][arguments.length=0]', message: 'Time is passed in.' },
  ],
};

export default defineConfig(
  { ignores: ['dist/'] },
  js.configs.recommended,
  { files: ['**/*.js'], rules: { 'no-undef': 'off' } },
  {
    files: ['{decoders,detectors,dashboards,daemon}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      eqeqeq: 'error',
      'no-eval': 'error',
      'no-new-func': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  { files: ['test/**/*.ts', '*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['decoders/**/*.ts'],
    rules: { ...noClocks, ...imports(system, ...['detectors', 'dashboards', 'daemon'].map(layer)) },
  },
  { files: ['detectors/**/*.ts'], rules: { ...noClocks, ...imports(system, ...['dashboards', 'daemon'].map(layer)) } },
  {
    files: ['detectors/devs/*.ts'],
    rules: imports({ regex: '^(?!\\./)', message: 'The kernel knows nothing outside its folder.' }),
  },
  {
    files: ['dashboards/**/*.{ts,tsx}'],
    rules: imports(system, layer('daemon'), typesOnly('decoders'), typesOnly('detectors')),
  },
);
