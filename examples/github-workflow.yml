# Copy to .github/workflows/. When the tests of a pull request fail, this submits the code to MintHint
# and posts the hints as a review. Set the variable MINTHINT_SERVER and the secret MINTHINT_API_KEY,
# and adjust PROGRAM, TESTS and the test command.
name: Tests

on: pull_request

permissions:
  contents: read
  pull-requests: write

env:
  PROGRAM: src
  TESTS: tests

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
        # Pull requests from forks get no secrets.
        if: failure() && steps.tests.outcome == 'failure' && !github.event.pull_request.head.repo.fork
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
          git archive --output "$RUNNER_TEMP/program.tar.gz" "HEAD:$PROGRAM"
          git archive --output "$RUNNER_TEMP/tests.tar.gz" "HEAD:$TESTS"
          git diff "$BASE...HEAD" > "$RUNNER_TEMP/changes.diff"
          commit=$(git rev-parse HEAD)
          cd "$RUNNER_TEMP"

          minthint "" -F program=@program.tar.gz -F tests=@tests.tar.gz -F changes=@changes.diff | tee job.json
          id=$(jq -r .id job.json)
          while [[ $(jq -r .status job.json) =~ queued|running ]]; do
            minthint "/$id?wait=60" > job.json
          done

          minthint "/$id/result?format=markdown" | tee -a "$GITHUB_STEP_SUMMARY"
          minthint "/$id/result?format=github" | jq --arg commit "$commit" '.commit_id = $commit' > review.json
          curl --silent --show-error --fail-with-body --oauth2-bearer "$GITHUB_TOKEN" \
            --header "Content-Type: application/json" --data-binary @review.json \
            "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/pulls/$NUMBER/reviews"
