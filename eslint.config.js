import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  { ignores: ['target'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts'], extends: [typescript.configs.strict] },
  // The workers pass on values of the project's, which have no type that could be known.
  { files: ['server/js/**/*.d.ts'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  {
    files: ['server/js/**/*.js', 'npm/**/*.js'],
    languageOptions: { sourceType: 'commonjs' },
    // They take their own references to built-ins, under the same names.
    rules: { 'no-redeclare': ['error', { builtinGlobals: false }] },
  },
  { files: ['server/js/commonjs-prelude.js'], languageOptions: { sourceType: 'script' } },
  { files: ['examples/**'], languageOptions: { globals: globals.jasmine } },
);
