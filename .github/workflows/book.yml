# Test every change, and publish the main branch.
# To publish, set Settings > Pages > Source to "GitHub Actions".
name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest  # has Chrome, for the browser tests
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make lint test
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  package:  # the package's own tests, on readers' machines, and without make
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: windows-latest, python: "3.11"}
          - {os: windows-latest, python: "3.14"}
          - {os: macos-latest, python: "3.14"}
          - {os: macos-15-intel, python: "3.13"}  # the last that numba supports there
          - {os: ubuntu-latest, python: "3.14"}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install --constraint constraints.txt --editable ".[test]"
      - run: python -m pytest --numprocesses 2 --ignore tests/book

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

  colab:  # Colab opens notebooks only from GitHub, so those that install the package need a branch
    if: github.ref == 'refs/heads/main' && github.event_name != 'pull_request'
    needs: test
    runs-on: ubuntu-latest
    concurrency: colab
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v5
      - name: Replace the branch colab-notebooks
        run: |
          python3 book/_ext/takeaway/notebooks.py "$RUNNER_TEMP/notebooks"
          git switch --orphan colab-notebooks
          cp -r "$RUNNER_TEMP/notebooks" .
          git add notebooks
          git -c user.name="github-actions[bot]" -c user.email="github-actions[bot]@users.noreply.github.com" \
            commit --message "Publish the notebooks of $GITHUB_SHA for Colab"
          git push --force origin colab-notebooks
