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
    # A binary needs the glibc that it was built with, so Linux builds in an old Debian.
    container: ${{ matrix.container }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x64, runner: ubuntu-24.04, container: 'rust:1.95-bullseye' }
          - { platform: linux-arm64, runner: ubuntu-24.04-arm, container: 'rust:1.95-bullseye' }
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
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - run: rustup default 1.95.0
      - run: npm run dist
      - run: npm run test:package
      - if: runner.os == 'Windows'
        run: npm run test:windows
      - uses: actions/upload-artifact@v4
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
      - uses: actions/checkout@v5
      - run: >-
          docker run --rm --volume "$PWD:/src" --workdir /src --env GITHUB_REPOSITORY --env GITHUB_SHA
          rust:1.95-alpine sh -c 'apk add build-base nodejs npm && npm run dist && npm run test:package'
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: dist
          if-no-files-found: error

  publish:
    if: github.event_name == 'push'
    needs: [build, build-musl]
    runs-on: ubuntu-24.04
    environment: release
    permissions:
      contents: read
      # For npm's provenance.
      id-token: write
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - uses: actions/download-artifact@v5
        with:
          path: artifacts
      # Every platform has its copy of the launcher, and extracting them to one folder at once could damage it.
      - run: mkdir dist && find artifacts -type f -exec cp {} dist \;
      - run: npm run release -- "$GITHUB_REF_NAME"
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
          VSCE_PAT: ${{ secrets.VSCE_PAT }}
          OVSX_PAT: ${{ secrets.OVSX_PAT }}
