# Copy to .github/workflows/. When the tests of a pull request fail, this submits the code to MintHint
# and posts the hints as a review. Set the variable MINTHINT_SERVER and the secret MINTHINT_API_KEY,
# and adjust the test command.
name: Tests

on: pull_request

permissions:
  contents: read
  pull-requests: write

env:
  # The folder to submit. MintHint finds its build and its tests.
  PROGRAM: .
  # A folder of test files or with a tests.json, if those are to be run instead.
  TESTS: ""

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          # A review's line numbers are those of the pull request's head, not of its merge commit.
          ref: ${{ github.event.pull_request.head.sha }}
          fetch-depth: 0
          persist-credentials: false

      - id: tests
        run: make test

      - name: Ask MintHint
        # Pull requests from other repositories get no secrets.
        if: >-
          failure() && steps.tests.outcome == 'failure' &&
          github.event.pull_request.head.repo.full_name == github.repository
        shell: bash
        env:
          MINTHINT_SERVER: ${{ vars.MINTHINT_SERVER }}
          MINTHINT_API_KEY: ${{ secrets.MINTHINT_API_KEY }}
          GITHUB_TOKEN: ${{ github.token }}
          BASE: ${{ github.event.pull_request.base.sha }}
          NUMBER: ${{ github.event.pull_request.number }}
        run: |
          minthint() {
            curl --silent --show-error --fail-with-body --oauth2-bearer "$MINTHINT_API_KEY" "$MINTHINT_SERVER/v1/jobs$1" "${@:2}"
          }
          review() {
            curl --silent --show-error --output answer.json --write-out '%{http_code}' --oauth2-bearer "$GITHUB_TOKEN" \
              --header "Content-Type: application/json" --data-binary @- \
              "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/pulls/$NUMBER/reviews"
          }
          git -C "$PROGRAM" archive --output "$RUNNER_TEMP/program.tar.gz" HEAD
          [[ -z $TESTS ]] || git -C "$TESTS" archive --output "$RUNNER_TEMP/tests.tar.gz" HEAD
          git diff "$BASE...HEAD" > "$RUNNER_TEMP/changes.diff"
          commit=$(git rev-parse HEAD)
          cd "$RUNNER_TEMP"

          minthint "" -F program=@program.tar.gz ${TESTS:+-F tests=@tests.tar.gz} -F changes=@changes.diff | tee job.json
          id=$(jq -r .id job.json)
          while [[ $(jq -r .status job.json) =~ queued|running ]]; do
            minthint "/$id?wait=60" > job.json
          done

          minthint "/$id/result?format=markdown" | tee hints.md | tee -a "$GITHUB_STEP_SUMMARY"
          status=$(minthint "/$id/result?format=github" | jq --arg commit "$commit" '.commit_id = $commit' | review)
          if [[ $status == 422 ]]; then
            # GitHub's diff is not the one that was submitted. A review without line comments always fits.
            status=$(jq --raw-input --slurp '{event: "COMMENT", body: .}' hints.md | review)
          fi
          [[ $status == 2?? ]] || { echo "GitHub answered $status:"; cat answer.json; exit 1; }
