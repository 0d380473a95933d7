# The tests, on real macOS and Windows. scripts/left-out.mjs lists the files that cannot run there, and each step prints
# those that it leaves out. This workflow is linted, and has never been run.
name: macOS and Windows

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: systems-${{ github.ref }}
  cancel-in-progress: true

jobs:
  test:
    name: ${{ matrix.runner }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 300
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, windows-2025]
    steps:
      - uses: actions/checkout@v7
      # The Node and the npm of the tests on Linux, so that a failure here is the system's.
      - uses: actions/setup-node@v7
        with:
          node-version: 20
      - run: npm install --global npm@11
      - run: rustup default 1.95.0
      - id: build
        run: cargo build --release --locked

      # Each part runs even if one before it has failed. PowerShell would swallow the `--`, so npm is not asked.
      - name: Unit tests
        timeout-minutes: 30
        run: node scripts/test.mjs unit
      - name: Black-box tests
        if: ${{ !cancelled() && steps.build.outcome == 'success' }}
        timeout-minutes: 150
        run: node scripts/test.mjs black-box
      - name: Tests for Windows alone
        if: ${{ !cancelled() && steps.build.outcome == 'success' && runner.os == 'Windows' }}
        timeout-minutes: 20
        run: npm run test:windows
      - name: Tests of the npm packages
        if: ${{ !cancelled() && steps.build.outcome == 'success' }}
        timeout-minutes: 20
        run: node scripts/test.mjs package

      - name: Install micromamba, with which the tests download Neovim
        if: ${{ !cancelled() && steps.build.outcome == 'success' }}
        uses: mamba-org/setup-micromamba@v3
        with:
          init-shell: none
      # A socket's path may have 103 bytes on macOS, and the usual temporary folder takes half of them.
      - name: Name the browser and a short temporary folder for VS Code
        if: ${{ !cancelled() && runner.os == 'macOS' }}
        run: |
          echo 'CHROMIUM=/Applications/Google Chrome.app/Contents/MacOS/Google Chrome' >> "$GITHUB_ENV"
          echo 'TMPDIR=/tmp' >> "$GITHUB_ENV"
      - name: Editor tests
        if: ${{ !cancelled() && steps.build.outcome == 'success' }}
        timeout-minutes: 50
        run: node scripts/test.mjs editors
      - if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: failures-${{ matrix.runner }}
          path: editors/tests/failures
          if-no-files-found: ignore
