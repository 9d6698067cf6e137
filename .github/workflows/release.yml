# For a tag such as v1.0.0: makes the tarball, tries it on a real machine of each platform, and attaches it to a draft release.
# This workflow has not been run.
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
  package:
    runs-on: ubuntu-24.04
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      # Wine refuses a cache in a folder that another user owns, as the runner's home is.
      - run: XDG_CACHE_HOME=/root/.cache npm run release
      - uses: actions/upload-artifact@v4
        with:
          name: package
          path: release/krige-*.tgz
          if-no-files-found: error

  try:
    needs: package
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-15, windows-2022]
        node: [22, 24]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
        with:
          path: source
      - uses: actions/setup-node@v4
        with:
          node-version: ${{ matrix.node }}
      - uses: actions/download-artifact@v4
        with:
          name: package
      - name: Install it with no scripts
        run: |
          echo '{}' > package.json
          npm install --ignore-scripts ./krige-*.tgz
          cp source/test/shipped/programs/* .
          cp source/test/engine/races.js races.mjs
      - name: Run it
        run: |
          npx --no krige info
          node answers.mjs
          node races.mjs
          node stored.mjs study.db 40
          node exits.mjs || test $? = 7
      - name: Run it on Alpine, and on the glibc of RHEL 8
        if: runner.os == 'Linux'
        run: |
          docker run --rm -v "$PWD:/app" -w /app node:${{ matrix.node }}-alpine node answers.mjs
          docker run --rm -v "$PWD:/app" -w /app -v "$(command -v node):/bin/node" almalinux:8 node answers.mjs

  draft:
    needs: try
    if: github.ref_type == 'tag'
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: package
      - run: gh release create "$GITHUB_REF_NAME" krige-*.tgz --draft --generate-notes
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
