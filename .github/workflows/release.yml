# For a tag such as v1.0.0: builds and tests each platform's binaries, and attaches one tarball of them all to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  binaries:
    strategy:
      fail-fast: false
      matrix:
        # The oldest Linux on offer, so that its binaries load on the most.
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15-intel, macos-15, windows-2022, windows-11-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - run: npm run prepack
      - name: Test the binary that the loader picks
        run: |
          node dist/cli/main.js info
          npx vitest run test/engine/bindings test/models test/acquisition test/pareto
      - uses: actions/upload-artifact@v4
        with:
          name: prebuilds-${{ matrix.os }}
          path: prebuilds
          if-no-files-found: error

  package:
    needs: binaries
    runs-on: ubuntu-22.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuilds-*
          path: prebuilds
          merge-multiple: true
      - run: npm pack --ignore-scripts
      - run: npx publint run --strict krige-*.tgz
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: krige-*.tgz
      - if: github.ref_type == 'tag'
        run: gh release create "$GITHUB_REF_NAME" krige-*.tgz --draft --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
