name: Build wheels and programs

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup default stable
      - name: Build the program, and run it
        run: |
          cargo install --locked --path crates/allnn-cli --root dist
          dist/bin/allnn knn crates/allnn-cli/examples/cities.csv --metric haversine
      - uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --manifest-path crates/allnn-python/Cargo.toml --out dist/wheels
          manylinux: auto
      - name: Install the wheel, and run it
        run: |
          python -m pip install dist/wheels/*.whl
          python -c "import allnn; assert allnn.knn([[0], [3], [4]], 1).indices.ravel().tolist() == [1, 2, 1]"
      - uses: actions/upload-artifact@v4
        with:
          name: allnn-${{ matrix.os }}
          path: |
            dist/bin
            dist/wheels

  source:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - uses: PyO3/maturin-action@v1
        with:
          command: sdist
          args: --manifest-path crates/allnn-python/Cargo.toml --out dist
      - uses: actions/upload-artifact@v4
        with:
          name: allnn-source
          path: dist
