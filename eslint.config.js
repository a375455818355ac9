import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

const typesOnly = (name) => ({
  regex: `(^|/)${name}/`,
  allowTypeImports: true,
  message: `Import only types from ${name}/.`,
});
const system = {
  regex: '^node:',
  allowImportNames: ['isIPv4', 'posix', 'inflateRawSync', 'createHash'],
  message: 'Files, sockets and clocks belong in daemon/.',
};
const imports = (...patterns) => ({ '@typescript-eslint/no-restricted-imports': ['error', { patterns }] });

const blindCatches = [
  'CatchClause[param=null]',
  'CallExpression[callee.property.name="catch"] > :function[params.length=0]',
].map((selector) => ({ selector, message: 'Name the error that is expected, and let any other reach the user.' }));

const noClocks = {
  'no-restricted-globals': ['error', 'process', 'performance', 'setTimeout', 'setInterval', 'fetch'],
  'no-restricted-properties': ['error', { object: 'Date', property: 'now' }, { object: 'Math', property: 'random' }],
  'no-restricted-syntax': [
    'error',
    ...blindCatches,
    { selector: 'NewExpression[callee.name="Date"][arguments.length=0]', message: 'Time is passed in.' },
  ],
};

export default defineConfig(
  { ignores: ['dist/', '.stryker-tmp/', 'reports/'] },
  js.configs.recommended,
  { files: ['**/*.{js,mjs}'], rules: { 'no-undef': 'off' } },
  {
    files: ['{decoders,detectors,dashboards,daemon}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      eqeqeq: 'error',
      'no-eval': 'error',
      'no-new-func': 'error',
      'no-restricted-syntax': ['error', ...blindCatches],
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/no-import-type-side-effects': 'error',
      '@typescript-eslint/no-non-null-assertion': 'error',
    },
  },
  { files: ['test/**/*.ts', '*.ts'], extends: [tseslint.configs.recommended] },
  { files: ['{decoders,detectors}/**/*.ts'], rules: { ...noClocks, ...imports(system) } },
  {
    files: ['detectors/common/devs/*.ts'],
    rules: imports({ regex: '^(?!\\./)', message: 'The kernel knows nothing outside its folder.' }),
  },
  { files: ['dashboards/**/*.{ts,tsx}'], rules: imports(system, typesOnly('decoders'), typesOnly('detectors')) },
);
