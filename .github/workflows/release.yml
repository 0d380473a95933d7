# A tag such as v1.2.3 builds the packages for every system, tests each on its own system, and then publishes them.
# Started by hand, it does all but the publishing. This workflow is linted, and has never been run.
name: Release

on:
  push:
    tags: ['v*']
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.platform }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64, runner: ubuntu-24.04 }
          - { platform: linux-arm64, runner: ubuntu-24.04-arm }
          - { platform: darwin-x64, runner: macos-15-intel }
          - { platform: darwin-arm64, runner: macos-15 }
          # With the C runtime inside, the binary needs no Visual C++ Redistributable.
          - { platform: win32-x64, runner: windows-2025, flags: -C target-feature=+crt-static }
          - { platform: win32-arm64, runner: windows-11-arm, flags: -C target-feature=+crt-static }
    env:
      RUSTFLAGS: ${{ matrix.flags }}
      # Otherwise the C code would need a macOS as new as the runner's.
      MACOSX_DEPLOYMENT_TARGET: '11.0'
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-node@v7
        with:
          node-version: 24
      - run: rustup default 1.95.0
      - run: npm run dist:release
      - run: npm run test:package
      - name: Run the example on RHEL 8's glibc
        if: runner.os == 'Linux'
        run: >-
          docker run --rm --volume "$PWD:/src" --workdir /src/examples/cart almalinux:8
          "/src/target/glibc/$(uname -m)-unknown-linux-gnu/release/jasmine-lsp" run
      - if: runner.os == 'Windows'
        run: npm run test:windows
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.platform }}
          path: dist
          if-no-files-found: error

  # Actions cannot run inside Alpine on arm64, so only the project's own steps do.
  build-musl:
    name: ${{ matrix.platform }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64-musl, runner: ubuntu-24.04 }
          - { platform: linux-arm64-musl, runner: ubuntu-24.04-arm }
    steps:
      - uses: actions/checkout@v7
      - run: >-
          docker run --rm --volume "$PWD:/src" --workdir /src --env GITHUB_REPOSITORY --env GITHUB_SHA
          rust:1.95-alpine sh -c 'apk add build-base nodejs npm && npm run dist:release && npm run test:package'
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.platform }}
          path: dist
          if-no-files-found: error

  # Every platform has its copy of the launcher, and extracting them to one folder at once could damage it.
  gather:
    needs: [build, build-musl]
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    steps:
      - uses: actions/download-artifact@v8
        with:
          # The platforms' artifacts, without the `dist` of an earlier attempt.
          pattern: '{linux,darwin,win32}-*'
          path: artifacts
      - run: mkdir dist && find artifacts -type f -exec cp {} dist \;
      - uses: actions/upload-artifact@v7
        with:
          name: dist
          path: dist
          if-no-files-found: error
          overwrite: true

  # A registry that fails, or is not set up, does not hold back the others.
  publish:
    name: ${{ matrix.registry }}
    if: github.event_name == 'push'
    needs: gather
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        registry: [npm, marketplace, open-vsx]
    # Each registry trusts its own environment alone, so one's tool cannot publish to another.
    environment: ${{ matrix.registry }}
    permissions:
      contents: read
      # For trusted publishing, and for signing in to Azure.
      id-token: write
    steps:
      - uses: actions/checkout@v7
      # Node 22 comes with npm 10, which has no trusted publishing.
      - uses: actions/setup-node@v7
        with:
          node-version: 24
          package-manager-cache: false
      - uses: actions/download-artifact@v8
        with:
          name: dist
          path: dist
      - if: matrix.registry == 'marketplace' && vars.AZURE_CLIENT_ID
        uses: azure/login@v3
        with:
          client-id: ${{ vars.AZURE_CLIENT_ID }}
          tenant-id: ${{ vars.AZURE_TENANT_ID }}
          allow-no-subscriptions: true
      - run: npm run release -- "$GITHUB_REF_NAME" ${{ matrix.registry }}
        env:
          AZURE_CLIENT_ID: ${{ vars.AZURE_CLIENT_ID }}
          OVSX_PAT: ${{ secrets.OVSX_PAT }}
