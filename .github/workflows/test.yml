name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  # The tests compare with Debian 12's libopus and tools, which `npm test` installs.
  linux:
    runs-on: ubuntu-latest
    container: node:20-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: npm test

  # `npm test` has never been run on these two, so they do not yet hold a change back.
  macos:
    runs-on: macos-latest
    timeout-minutes: 30
    continue-on-error: true
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: /usr/bin/python3 -m pip install --user mutagen
      - run: npm test
        env:
          CHROMIUM: /Applications/Google Chrome.app/Contents/MacOS/Google Chrome

  windows:
    runs-on: windows-latest
    timeout-minutes: 45
    continue-on-error: true
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - uses: msys2/setup-msys2@v2
        with:
          msystem: UCRT64
          path-type: inherit
          pacboy: opus:p opus-tools:p ffmpeg:p python-mutagen:p
      - run: npm test
        shell: msys2 {0}
        env:
          CHROMIUM: C:\Program Files\Google\Chrome\Application\chrome.exe
