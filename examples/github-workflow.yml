# Copy to .github/workflows/. When the tests of a pull request fail, this submits the code to MintHint
# and posts the hints as a review. Set the variable MINTHINT_SERVER and the secret MINTHINT_API_KEY,
# and adjust the test command. For Dependabot's pull requests, add the key as a Dependabot secret too.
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
          submodules: recursive
          persist-credentials: false

      - id: tests
        run: make test

      - name: Ask MintHint
        if: failure() && steps.tests.outcome == 'failure'
        shell: bash
        env:
          MINTHINT_SERVER: ${{ vars.MINTHINT_SERVER }}
          MINTHINT_API_KEY: ${{ secrets.MINTHINT_API_KEY }}
          GITHUB_TOKEN: ${{ github.token }}
          BASE: ${{ github.event.pull_request.base.sha }}
          NUMBER: ${{ github.event.pull_request.number }}
        run: |
          if [[ -z $MINTHINT_API_KEY ]]; then
            echo "::notice::MintHint was not asked, since MINTHINT_API_KEY is empty. Pull requests from forks" \
              "get no secrets, and those from Dependabot get only Dependabot secrets."
            exit 0
          fi
          pack() {
            # The files that git tracks, in submodules too, and nothing that the build has left.
            git -C "$1" ls-files -z --recurse-submodules |
              tar --create --gzip --file "$RUNNER_TEMP/$2" --directory "$1" \
                --no-recursion --ignore-failed-read --null --files-from -
          }
          minthint() {
            curl --silent --show-error --fail-with-body --oauth2-bearer "$MINTHINT_API_KEY" "$MINTHINT_SERVER/v1/jobs$1" "${@:2}"
          }
          review() {
            curl --silent --show-error --output answer.json --write-out '%{http_code}' --oauth2-bearer "$GITHUB_TOKEN" \
              --header "Content-Type: application/json" --data-binary @- \
              "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/pulls/$NUMBER/reviews"
          }
          # The tests may have changed tracked files, and the review is about the commit.
          git reset --quiet --hard --recurse-submodules
          pack "$PROGRAM" program.tar.gz
          [[ -z $TESTS ]] || pack "$TESTS" tests.tar.gz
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
