name: Nightly reproduction

on:
  schedule:
    - cron: "17 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

concurrency: nightly

jobs:
  reproduce:
    runs-on: ubuntu-latest
    timeout-minutes: 330
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Fetch the earlier scorecards
        uses: actions/cache/restore@v4
        with:
          path: out/nightly/*/scorecard.csv
          key: scorecards-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: scorecards-
      - name: Reproduce the studies on full budgets
        shell: bash
        run: make --silent nightly | tee nightly.log
      - name: Show the verdicts and what moved
        if: ${{ !cancelled() }}
        run: sed 's/^/    /' nightly.log >> "$GITHUB_STEP_SUMMARY"
      - name: Keep the scorecard for the next run
        if: ${{ !cancelled() }}
        uses: actions/cache/save@v4
        with:
          path: out/nightly/*/scorecard.csv
          key: scorecards-${{ github.run_id }}-${{ github.run_attempt }}
      - name: Keep the report
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v4
        with:
          name: report
          path: out/nightly
          retention-days: 90
