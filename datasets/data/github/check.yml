# Gives the verdicts on a pull request's proposals.
#
# With pull_request_target, GitHub takes this file from our own branch, so a pull
# request cannot change its check. That is safe only because the pull request is never
# checked out: its commits are fetched, and its proposals are read as data. Do not add a
# step that checks it out, and do not give this job a secret or write access.
name: Check proposals

on:
  pull_request_target:

permissions:
  contents: read

concurrency:
  group: check-${{ github.event.pull_request.number }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - name: Check out the library as it stands
        uses: actions/checkout@v4
        with:
          fetch-depth: 0
@SETUP@
      - name: Check the proposals
        shell: bash
        env:
          NUMBER: ${{ github.event.pull_request.number }}
          PROPOSED: ${{ github.event.pull_request.head.sha }}
          PSPLIB_ENERGY_MIRROR: ${{ vars.PSPLIB_ENERGY_MIRROR }}
        run: |
          git fetch --no-tags --no-recurse-submodules origin "refs/pull/$NUMBER/head"
          psplib-energy library check . --base HEAD --head "$PROPOSED" >> "$GITHUB_STEP_SUMMARY" 2> "$RUNNER_TEMP/notes.txt" || status=$?
          sed 's/^/    /' "$RUNNER_TEMP/notes.txt" >> "$GITHUB_STEP_SUMMARY"
          echo "The verdicts are in this run's summary."
          exit "${status:-0}"
