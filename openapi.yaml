openapi: 3.1.0
info:
  title: MintHint
  description: |-
    Submit a failing C program with its tests, and get ranked hints and verified patches.

    Send your API key as `Authorization: Bearer KEY`. A server on loopback needs none until its first key is created.
  license:
    name: MIT
    identifier: MIT
  version: 0.1.0
paths:
  /healthz:
    get:
      tags:
      - operations
      summary: Check that the process is alive
      operationId: get_health
      responses:
        '200':
          description: It is
          content:
            text/plain:
              schema:
                type: string
              example: |
                ok
      security:
      - {}
  /metrics:
    get:
      tags:
      - operations
      summary: Get Prometheus metrics
      operationId: get_metrics
      responses:
        '200':
          description: The metrics
          content:
            text/plain:
              schema:
                type: string
              example: |
                # TYPE minthint_jobs_queued gauge
                minthint_jobs_queued 3
        '403':
          $ref: '#/components/responses/foreign_origin'
      security:
      - {}
  /readyz:
    get:
      tags:
      - operations
      summary: Check that requests can be served
      description: |-
        They can while the database takes writes and has space for a small job, and any workers of this process
        are well.
      operationId: get_readiness
      responses:
        '200':
          description: They can
          content:
            text/plain:
              schema:
                type: string
              example: |
                ok
        '503':
          $ref: '#/components/responses/unavailable'
      security:
      - {}
  /v1/jobs:
    get:
      tags:
      - jobs
      summary: List your jobs
      operationId: list_jobs
      parameters:
      - name: status
        in: query
        description: Only jobs with this status.
        required: false
        schema:
          $ref: '#/components/schemas/Status'
      - name: label
        in: query
        description: Only jobs with exactly this label.
        required: false
        schema:
          type: string
      - name: group
        in: query
        description: Only the jobs of exactly this group.
        required: false
        schema:
          type: string
      - name: search
        in: query
        description: Only jobs whose label, group or program has this text in it, in any letter case.
        required: false
        schema:
          type: string
          maxLength: 255
      - name: cursor
        in: query
        description: The `next` of the page before.
        required: false
        schema:
          type: string
          format: uuid
      - name: limit
        in: query
        description: The most jobs to return. Without it, JSON has 50 and CSV has all.
        required: false
        schema:
          type: integer
          format: int32
          maximum: 1000
          minimum: 1
      - name: format
        in: query
        description: '`json` by default.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: The jobs
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobPage'
              example:
                jobs:
                - attempt: 1
                  created_at: 2026-03-02T10:00:00Z
                  error: null
                  finished_at: 2026-03-02T10:00:01Z
                  group: grades
                  id: 019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                  label: submission-17
                  program: grade.c
                  progress: 1.0
                  stage: null
                  started_at: 2026-03-02T10:00:00Z
                  status: succeeded
                  summary:
                    best_hint: Replace `mark > 50` with `mark >= 50`
                    confidence: medium
                    file: grade.c
                    hints: 1
                    line: 2
                    mistake:
                      id: abf32775d7ce72b2
                      text: '`>` should be `>=`'
                    outcome: hints
                    repaired: true
                    tests:
                      failed: 1
                      passed: 1
                      set_aside: 0
                      total: 2
                  tests: tests.json
                  webhook:
                    deliveries:
                    - at: 2026-03-02T10:00:01Z
                      error: null
                      status: 204
                    id: msg_019b39c47a107c529d1e5f0c2b8a6e41
                    next_attempt_at: null
                    state: delivered
                    target: https://bot.example.com
                next: null
            text/csv:
              schema:
                type: string
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
    post:
      tags:
      - jobs
      summary: Submit a job
      description: Archives are opened only in the job's sandbox, so a broken one fails the job and not this request.
      operationId: submit_job
      parameters:
      - name: Idempotency-Key
        in: header
        description: Repeating a request with the same key returns the first one's job
        required: false
        schema:
          type: string
          maxLength: 255
      requestBody:
        content:
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/JobForm'
            encoding:
              options:
                contentType: application/json
        required: true
      responses:
        '202':
          description: The job is stored
          headers:
            Idempotent-Replayed:
              schema:
                type: boolean
              description: Whether an earlier request made the job
            Location:
              schema:
                type: string
              description: The job's path
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
              example:
                attempt: 1
                created_at: 2026-03-02T10:00:00Z
                error: null
                finished_at: 2026-03-02T10:00:01Z
                group: grades
                id: 019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                label: submission-17
                program: grade.c
                progress: 1.0
                stage: null
                started_at: 2026-03-02T10:00:00Z
                status: succeeded
                summary:
                  best_hint: Replace `mark > 50` with `mark >= 50`
                  confidence: medium
                  file: grade.c
                  hints: 1
                  line: 2
                  mistake:
                    id: abf32775d7ce72b2
                    text: '`>` should be `>=`'
                  outcome: hints
                  repaired: true
                  tests:
                    failed: 1
                    passed: 1
                    set_aside: 0
                    total: 2
                tests: tests.json
                webhook:
                  deliveries:
                  - at: 2026-03-02T10:00:01Z
                    error: null
                    status: 204
                  id: msg_019b39c47a107c529d1e5f0c2b8a6e41
                  next_attempt_at: null
                  state: delivered
                  target: https://bot.example.com
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin_or_webhook_refused'
        '408':
          $ref: '#/components/responses/upload_timed_out'
        '409':
          $ref: '#/components/responses/idempotency_key_reused'
        '413':
          $ref: '#/components/responses/upload_too_large'
        '415':
          $ref: '#/components/responses/unsupported_media_type'
        '422':
          description: '`missing_field`: A required field is missing or empty. `unknown_field`: The form has a field that is unknown. `repeated_field`: The form has a field twice. `bad_options`: The options cannot be used. `bad_webhook`: The webhook''s URL or secret is malformed.'
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
              examples:
                bad_options:
                  value:
                    code: bad_options
                    detail: The options cannot be used
                    status: 422
                    title: The options cannot be used
                    type: urn:minthint:problem:bad_options
                bad_webhook:
                  value:
                    code: bad_webhook
                    detail: The webhook's URL or secret is malformed
                    status: 422
                    title: The webhook's URL or secret is malformed
                    type: urn:minthint:problem:bad_webhook
                missing_field:
                  value:
                    code: missing_field
                    detail: A required field is missing or empty
                    status: 422
                    title: A required field is missing or empty
                    type: urn:minthint:problem:missing_field
                repeated_field:
                  value:
                    code: repeated_field
                    detail: The form has a field twice
                    status: 422
                    title: The form has a field twice
                    type: urn:minthint:problem:repeated_field
                unknown_field:
                  value:
                    code: unknown_field
                    detail: The form has a field that is unknown
                    status: 422
                    title: The form has a field that is unknown
                    type: urn:minthint:problem:unknown_field
        '429':
          $ref: '#/components/responses/queue_full_or_too_many_requests'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
        '507':
          $ref: '#/components/responses/insufficient_storage'
  /v1/jobs/{id}:
    get:
      tags:
      - jobs
      summary: Poll a job
      operationId: get_job
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      - name: wait
        in: query
        description: Hold the answer until the job ends, for at most this many seconds.
        required: false
        schema:
          type: integer
          format: int32
          maximum: 3600
          minimum: 0
      responses:
        '200':
          description: The job
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
              example:
                attempt: 1
                created_at: 2026-03-02T10:00:00Z
                error: null
                finished_at: 2026-03-02T10:00:01Z
                group: grades
                id: 019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                label: submission-17
                program: grade.c
                progress: 1.0
                stage: null
                started_at: 2026-03-02T10:00:00Z
                status: succeeded
                summary:
                  best_hint: Replace `mark > 50` with `mark >= 50`
                  confidence: medium
                  file: grade.c
                  hints: 1
                  line: 2
                  mistake:
                    id: abf32775d7ce72b2
                    text: '`>` should be `>=`'
                  outcome: hints
                  repaired: true
                  tests:
                    failed: 1
                    passed: 1
                    set_aside: 0
                    total: 2
                tests: tests.json
                webhook:
                  deliveries:
                  - at: 2026-03-02T10:00:01Z
                    error: null
                    status: 204
                  id: msg_019b39c47a107c529d1e5f0c2b8a6e41
                  next_attempt_at: null
                  state: delivered
                  target: https://bot.example.com
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '429':
          $ref: '#/components/responses/too_many_requests'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
    delete:
      tags:
      - jobs
      summary: Delete a job
      description: Stops it if it is running, and removes all its data. No webhook follows.
      operationId: delete_job
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '204':
          description: The job is gone
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/cancel:
    post:
      tags:
      - jobs
      summary: Cancel a job
      description: A running job's processes end within about a second. Cancelling twice does no harm.
      operationId: cancel_job
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          description: The cancelled job
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
              example:
                attempt: 1
                created_at: 2026-03-02T10:00:00Z
                error: null
                finished_at: 2026-03-02T10:00:01Z
                group: grades
                id: 019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                label: submission-17
                program: grade.c
                progress: 1.0
                stage: null
                started_at: 2026-03-02T10:00:00Z
                status: succeeded
                summary:
                  best_hint: Replace `mark > 50` with `mark >= 50`
                  confidence: medium
                  file: grade.c
                  hints: 1
                  line: 2
                  mistake:
                    id: abf32775d7ce72b2
                    text: '`>` should be `>=`'
                  outcome: hints
                  repaired: true
                  tests:
                    failed: 1
                    passed: 1
                    set_aside: 0
                    total: 2
                tests: tests.json
                webhook:
                  deliveries:
                  - at: 2026-03-02T10:00:01Z
                    error: null
                    status: 204
                  id: msg_019b39c47a107c529d1e5f0c2b8a6e41
                  next_attempt_at: null
                  state: delivered
                  target: https://bot.example.com
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_ended'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/events:
    get:
      tags:
      - jobs
      summary: Follow a job's progress
      description: |-
        Server-sent events whose data is the job: `progress` at once and at each change, and `end` last.
        A job that is deleted ends as `cancelled`, with `"deleted": true`.
        If the stream closes without `end`, connect again.
      operationId: get_events
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          description: The events
          content:
            text/event-stream:
              schema: {}
              example: |+
                event: progress
                data: {"status":"running","stage":"rank","progress":0.6}

        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '429':
          $ref: '#/components/responses/too_many_requests'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/hints:
    get:
      tags:
      - results
      summary: Get the hints, best first
      operationId: get_hints
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          description: The list
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Hints'
              example:
                hints:
                - column: 12
                  end_column: 21
                  end_line: 2
                  evidence: On test `fifty` it computed 0, and the test passes with 1
                  file: grade.c
                  kind: replace
                  line: 2
                  patch: 1
                  rank: 1
                  score: 1.0
                  statement: 1
                  text: Replace `mark > 50` with `mark >= 50`
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/localization:
    get:
      tags:
      - results
      summary: Get the lines, most suspicious first
      operationId: get_localization
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          description: The list
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Localization'
              example:
                localization:
                - failing: 1
                  file: grade.c
                  line: 2
                  passing: 1
                  score: 0.71
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/log:
    get:
      tags:
      - results
      summary: Get the build log
      description: A job that failed has one too. It is empty if the job never got to its build.
      operationId: get_log
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          description: The log
          content:
            text/plain:
              schema:
                type: string
              example: |
                main.c:4:9: warning: unused variable 'count'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/patches:
    get:
      tags:
      - results
      summary: Get the patches, best first
      operationId: get_patches
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          description: The list
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Patches'
              example:
                patches:
                - caveats:
                  - Only one test fails without it, so it may fit just that test.
                  complete: true
                  confidence: medium
                  diff: |
                    --- a/grade.c
                    +++ b/grade.c
                    @@ -1,3 +1,3 @@
                     int passes(int mark) {
                    -    return mark > 50;
                    +    return mark >= 50;
                     }
                  edits:
                  - end_line: 2
                    file: grade.c
                    line: 2
                    replacement: |2
                          return mark >= 50;
                  origin: operator
                  rank: 1
                  tests_passed: 2
                  tests_total: 2
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/result:
    get:
      tags:
      - results
      summary: Get the result
      operationId: get_result
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      - name: format
        in: query
        description: '`json` by default.'
        required: false
        schema:
          $ref: '#/components/schemas/Format'
      responses:
        '200':
          description: The result, in the format asked for
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JsonResult'
              example:
                explanation: null
                failures:
                - file: null
                  line: null
                  message: wrong output
                  reason: wrong_output
                  test: fifty
                functions:
                - file: grade.c
                  line: 1
                  name: passes
                  score: 0.71
                hints:
                - column: 12
                  end_column: 21
                  end_line: 2
                  evidence: On test `fifty` it computed 0, and the test passes with 1
                  file: grade.c
                  kind: replace
                  line: 2
                  patch: 1
                  rank: 1
                  score: 1.0
                  statement: 1
                  text: Replace `mark > 50` with `mark >= 50`
                localization:
                - failing: 1
                  file: grade.c
                  line: 2
                  passing: 1
                  score: 0.71
                outcome: hints
                patches:
                - caveats:
                  - Only one test fails without it, so it may fit just that test.
                  complete: true
                  confidence: medium
                  diff: |
                    --- a/grade.c
                    +++ b/grade.c
                    @@ -1,3 +1,3 @@
                     int passes(int mark) {
                    -    return mark > 50;
                    +    return mark >= 50;
                     }
                  edits:
                  - end_line: 2
                    file: grade.c
                    line: 2
                    replacement: |2
                          return mark >= 50;
                  origin: operator
                  rank: 1
                  tests_passed: 2
                  tests_total: 2
                plan: null
                questions: []
                root: .
                stages:
                - builds: 1
                  runs: 0
                  seconds: 0.05
                  stage: build
                statements:
                - code: mark > 50
                  end_line: 2
                  explanation: On test `fifty` it computed 0, and the test passes with 1
                  failing_tests:
                    impossible: 0
                    solved: 1
                    timed_out: 0
                    unsupported: 0
                  file: grade.c
                  id: 1
                  line: 2
                  role: return
                  status: analyzed
                  suspicion: 0.71
                tests:
                  failed: 1
                  passed: 1
                  set_aside: 0
                  total: 2
                warnings: []
            application/sarif+json:
              schema:
                type: object
            text/plain:
              schema:
                type: string
            text/markdown:
              schema:
                type: string
            text/x-diff:
              schema:
                type: string
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/sources:
    get:
      tags:
      - results
      summary: Get the source files that the result names
      operationId: get_sources
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          description: The list
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Sources'
              example:
                sources:
                - file: grade.c
                  text: |
                    int passes(int mark) {
                        return mark > 50;
                    }
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/statements:
    get:
      tags:
      - results
      summary: Get the statements that were analyzed
      operationId: get_statements
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '200':
          description: The list
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Statements'
              example:
                statements:
                - code: mark > 50
                  end_line: 2
                  explanation: On test `fifty` it computed 0, and the test passes with 1
                  failing_tests:
                    impossible: 0
                    solved: 1
                    timed_out: 0
                    unsupported: 0
                  file: grade.c
                  id: 1
                  line: 2
                  role: return
                  status: analyzed
                  suspicion: 0.71
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/statements/{n}/correlations:
    get:
      tags:
      - results
      summary: Get a statement's correlations
      description: Its ranked expressions, and the Spearman matrix among the leading ones and the expected value.
      operationId: get_correlations
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      - name: n
        in: path
        description: The `id` of a statement whose status is `analyzed`.
        required: true
        schema:
          type: integer
          format: int32
          minimum: 0
        example: 1
      - name: format
        in: query
        description: '`json` by default.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      responses:
        '200':
          description: The correlations
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Correlations'
              example:
                expressions:
                - expression: mark >= 50
                  in_statement: false
                  likelihood: 1.0
                  partial_likelihood: 1.0
                labels:
                - expected
                - mark >= 50
                matrix:
                - - 1.0
                  - 1.0
                - - 1.0
                  - 1.0
                statement: 1
            text/csv:
              schema:
                type: string
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/statements/{n}/transformer:
    get:
      tags:
      - results
      summary: Get a statement's state transformer
      description: |-
        The states that reached the statement, and what it should compute in each. Without `limit`, JSON has
        1,000 rows and CSV has all.
      operationId: get_transformer
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      - name: n
        in: path
        description: The `id` of a statement whose status is `analyzed`.
        required: true
        schema:
          type: integer
          format: int32
          minimum: 0
        example: 1
      - name: format
        in: query
        description: '`json` by default.'
        required: false
        schema:
          type: string
          enum:
          - json
          - csv
      - name: offset
        in: query
        description: 'How many items to skip: the `next` of the page before.'
        required: false
        schema:
          type: integer
          format: int32
          maximum: 1000000000
          minimum: 0
      - name: limit
        in: query
        description: The most items to return.
        required: false
        schema:
          type: integer
          format: int32
          maximum: 100000
          minimum: 1
      responses:
        '200':
          description: The rows
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TransformerPage'
              example:
                columns:
                - mark
                next: null
                rows:
                - actual: 0
                  expected: 1
                  origin: native
                  state:
                  - 50
                  test: fifty
                  weight: 1
                - actual: 0
                  expected: 0
                  origin: passing
                  state:
                  - 10
                  test: ten
                  weight: 1
                statement: 1
                total: 2
            text/csv:
              schema:
                type: string
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/tests:
    get:
      tags:
      - results
      summary: Get each test's verdict
      description: Failing tests come with their input, and their expected and actual output. Without `limit`, every test is listed.
      operationId: get_tests
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      - name: verdict
        in: query
        description: Only tests with this verdict.
        required: false
        schema:
          $ref: '#/components/schemas/Verdict'
      - name: offset
        in: query
        description: 'How many items to skip: the `next` of the page before.'
        required: false
        schema:
          type: integer
          format: int32
          maximum: 1000000000
          minimum: 0
      - name: limit
        in: query
        description: The most items to return.
        required: false
        schema:
          type: integer
          format: int32
          maximum: 100000
          minimum: 1
      responses:
        '200':
          description: The verdicts
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/TestPage'
              example:
                next: null
                tests:
                - actual: |
                    fail
                  expected: |
                    pass
                  name: fifty
                  reason: wrong output
                  set_aside: false
                  stdin: |
                    50
                  verdict: failed
                - name: ten
                  set_aside: false
                  verdict: passed
                total: 2
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_cancelled_or_job_failed_or_job_not_finished'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/jobs/{id}/webhook/resend:
    post:
      tags:
      - jobs
      summary: Send a job's webhook again
      description: It has the same `webhook-id` and body as before, and its retries start afresh.
      operationId: resend_webhook
      parameters:
      - name: id
        in: path
        description: The job's id.
        required: true
        schema:
          type: string
          format: uuid
      responses:
        '202':
          description: The webhook is due
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
              example:
                attempt: 1
                created_at: 2026-03-02T10:00:00Z
                error: null
                finished_at: 2026-03-02T10:00:01Z
                group: grades
                id: 019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                label: submission-17
                program: grade.c
                progress: 1.0
                stage: null
                started_at: 2026-03-02T10:00:00Z
                status: succeeded
                summary:
                  best_hint: Replace `mark > 50` with `mark >= 50`
                  confidence: medium
                  file: grade.c
                  hints: 1
                  line: 2
                  mistake:
                    id: abf32775d7ce72b2
                    text: '`>` should be `>=`'
                  outcome: hints
                  repaired: true
                  tests:
                    failed: 1
                    passed: 1
                    set_aside: 0
                    total: 2
                tests: tests.json
                webhook:
                  deliveries:
                  - at: 2026-03-02T10:00:01Z
                    error: null
                    status: 204
                  id: msg_019b39c47a107c529d1e5f0c2b8a6e41
                  next_attempt_at: null
                  state: delivered
                  target: https://bot.example.com
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '404':
          $ref: '#/components/responses/not_found'
        '409':
          $ref: '#/components/responses/job_not_finished_or_no_webhook'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/mistakes:
    get:
      tags:
      - jobs
      summary: List the mistakes that a group's jobs share
      description: It reads the group's newest 20,000 jobs. Of those with one label, only the newest counts.
      operationId: list_mistakes
      parameters:
      - name: group
        in: query
        description: The group's exact name.
        required: true
        schema:
          type: string
      responses:
        '200':
          description: The mistakes
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/GroupMistakes'
              example:
                mistakes:
                - jobs:
                  - 019cae02-5b00-7d52-8c1e-3f6a9b0d4e71
                  - 019cae02-4a10-7b33-9d27-5c8e1f2a6b90
                  symptom: Test `fifty` prints `fail` instead of `pass`
                  text: '`>` should be `>=`'
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
  /v1/unsent:
    post:
      tags:
      - jobs
      summary: Record a program that could not be sent
      description: Adds a job that has failed with `bad_program`, so that its group has a row for an empty or unreadable entry too.
      operationId: record_unsent
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/UnsentProgram'
        required: true
      responses:
        '201':
          description: The failed job
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Job'
              example:
                attempt: 1
                created_at: 2026-03-02T10:00:00Z
                error: null
                finished_at: 2026-03-02T10:00:01Z
                group: grades
                id: 019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                label: submission-17
                program: grade.c
                progress: 1.0
                stage: null
                started_at: 2026-03-02T10:00:00Z
                status: succeeded
                summary:
                  best_hint: Replace `mark > 50` with `mark >= 50`
                  confidence: medium
                  file: grade.c
                  hints: 1
                  line: 2
                  mistake:
                    id: abf32775d7ce72b2
                    text: '`>` should be `>=`'
                  outcome: hints
                  repaired: true
                  tests:
                    failed: 1
                    passed: 1
                    set_aside: 0
                    total: 2
                tests: tests.json
                webhook:
                  deliveries:
                  - at: 2026-03-02T10:00:01Z
                    error: null
                    status: 204
                  id: msg_019b39c47a107c529d1e5f0c2b8a6e41
                  next_attempt_at: null
                  state: delivered
                  target: https://bot.example.com
        '400':
          $ref: '#/components/responses/bad_request'
        '401':
          $ref: '#/components/responses/unauthorized'
        '403':
          $ref: '#/components/responses/foreign_origin'
        '408':
          $ref: '#/components/responses/upload_timed_out'
        '500':
          $ref: '#/components/responses/internal'
        '503':
          $ref: '#/components/responses/unavailable'
        '507':
          $ref: '#/components/responses/insufficient_storage'
webhooks:
  job_ended:
    post:
      summary: A job ended
      description: Sent to the job's `webhook_url`, as in the Standard Webhooks specification.
      operationId: job_ended
      parameters:
      - name: webhook-id
        in: header
        description: The same on every attempt
        required: true
        schema:
          type: string
      - name: webhook-timestamp
        in: header
        description: When this attempt was made, in Unix seconds
        required: true
        schema:
          type: string
      - name: webhook-signature
        in: header
        description: '`v1,` and the HMAC, if the job has a secret'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/WebhookEvent'
            example:
              data:
                error: null
                hints:
                - end_line: 2
                  file: grade.c
                  kind: replace
                  line: 2
                  patch: 1
                  rank: 1
                  score: 1.0
                  text: Replace `mark > 50` with `mark >= 50`
                id: 019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                links:
                  job: https://minthint.example.com/v1/jobs/019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                  log: https://minthint.example.com/v1/jobs/019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41/log
                  page: https://minthint.example.com/jobs/019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41
                  result: https://minthint.example.com/v1/jobs/019b39c4-7a10-7c52-9d1e-5f0c2b8a6e41/result
                outcome: hints
                repaired: true
                status: succeeded
                tests:
                  failed: 1
                  passed: 1
                  set_aside: 0
                  total: 2
              timestamp: 2026-03-02T10:00:01Z
              type: job.succeeded
        required: true
      responses:
        2XX:
          description: Delivered
        '410':
          description: Not delivered, and not tried again
        default:
          description: Tried again later, and no sooner than `Retry-After`
      security: []
components:
  schemas:
    Answer:
      type: object
      description: What some of the patches do on a question's input.
      required:
      - patches
      - stdout
      properties:
        patches:
          type: array
          items:
            type: integer
            format: int32
            minimum: 0
          description: Their ranks.
        stdout:
          type: string
        ending:
          type:
          - string
          - 'null'
          description: Such as `exits with 1` or `crashes`, where the answers differ in how they end.
    Compare:
      type: string
      description: How a test's output is compared with the expected one.
      enum:
      - lines
      - exact
      - tokens
    Confidence:
      type: string
      enum:
      - low
      - medium
      - high
    Correlations:
      type: object
      description: A statement's leading expressions, and how they correlate.
      required:
      - statement
      - expressions
      - labels
      - matrix
      properties:
        statement:
          type: integer
          format: int32
          minimum: 0
        expressions:
          type: array
          items:
            $ref: '#/components/schemas/RankedExpression'
          description: In rank order.
        labels:
          type: array
          items:
            type: string
          description: 'Names the rows and columns of `matrix`: `expected`, then the leading expressions.'
        matrix:
          type: array
          items:
            type: array
            items:
              type: number
              format: double
          description: Signed Spearman coefficients.
    Delivery:
      type: object
      description: One attempt to deliver a webhook.
      required:
      - at
      properties:
        at:
          type: string
          format: date-time
        status:
          type:
          - integer
          - 'null'
          format: int32
          description: The receiver's HTTP status.
          minimum: 0
        error:
          type:
          - string
          - 'null'
          description: Why the attempt failed.
    EndedJob:
      type: object
      required:
      - id
      - status
      - repaired
      - hints
      - links
      properties:
        id:
          type: string
          format: uuid
        status:
          $ref: '#/components/schemas/Status'
        error:
          oneOf:
          - $ref: '#/components/schemas/JobError'
          - type: 'null'
        outcome:
          oneOf:
          - $ref: '#/components/schemas/Outcome'
          - type: 'null'
        tests:
          oneOf:
          - $ref: '#/components/schemas/TestCounts'
          - type: 'null'
        repaired:
          type: boolean
          description: Whether a patch passes every test.
        hints:
          type: array
          items:
            $ref: '#/components/schemas/LeadingHint'
          description: The first five.
        links:
          $ref: '#/components/schemas/Links'
    FailureReason:
      type: string
      enum:
      - wrong_output
      - exit_code
      - assertion
      - signal
      - sanitizer
      - leak
      - timeout
      - not_run
    Flakiness:
      type: object
      description: A test failed in `failed` of `runs` runs of the same build.
      required:
      - failed
      - runs
      properties:
        failed:
          type: integer
          format: int32
          minimum: 0
        runs:
          type: integer
          format: int32
          minimum: 0
    Format:
      type: string
      description: How a result is written.
      enum:
      - text
      - json
      - markdown
      - sarif
      - rdjson
      - github
      - diff
    GithubReview:
      type: object
      description: The body of GitHub's request to create a pull-request review.
      required:
      - event
      - body
      - comments
      properties:
        event:
          type: string
        body:
          type: string
        comments:
          type: array
          items:
            type: object
    GroupMistake:
      type: object
      required:
      - text
      - jobs
      properties:
        text:
          type: string
          description: The commonest fix or compiler error among the jobs, or else how they fail.
        symptom:
          type:
          - string
          - 'null'
          description: What a failing test shows. Null for a compiler error.
        jobs:
          type: array
          items:
            type: string
            format: uuid
          description: At least two, newest first. A job with several mistakes is listed under each.
    GroupMistakes:
      type: object
      required:
      - mistakes
      properties:
        mistakes:
          type: array
          items:
            $ref: '#/components/schemas/GroupMistake'
          description: The commonest first, and at most 200.
    Hint:
      type: object
      required:
      - rank
      - file
      - line
      - end_line
      - column
      - end_column
      - kind
      - text
      - score
      properties:
        rank:
          type: integer
          format: int32
          minimum: 0
        statement:
          type:
          - integer
          - 'null'
          format: int32
          description: The `id` of the statement; null for code that computes no value, such as a `#define`.
          minimum: 0
        file:
          type: string
        line:
          type: integer
          format: int32
          minimum: 0
        end_line:
          type: integer
          format: int32
          minimum: 0
        column:
          type: integer
          format: int32
          description: Where the code starts in `line`, in characters from 1.
          minimum: 0
        end_column:
          type: integer
          format: int32
          description: Where the code ends in `end_line`, in characters from 1, exclusive.
          minimum: 0
        kind:
          $ref: '#/components/schemas/HintKind'
        text:
          type: string
          description: One sentence, with code between backticks.
        score:
          type: number
          format: double
        patch:
          type:
          - integer
          - 'null'
          format: int32
          description: The rank of the patch that carries this hint out.
          minimum: 0
        parts:
          type: array
          items:
            $ref: '#/components/schemas/HintPart'
          description: The constituents of a compound hint.
        evidence:
          type:
          - string
          - 'null'
          description: What runs showed, such as the value computed and the value needed on a failing test.
    HintKind:
      type: string
      enum:
      - insert
      - replace
      - remove
      - retain
      - compound
    HintPart:
      type: object
      required:
      - kind
      - text
      - score
      properties:
        kind:
          $ref: '#/components/schemas/HintKind'
        text:
          type: string
        score:
          type: number
          format: double
    Hints:
      type: object
      required:
      - hints
      properties:
        hints:
          type: array
          items:
            $ref: '#/components/schemas/Hint'
    Job:
      type: object
      required:
      - id
      - status
      - progress
      - attempt
      - program
      - tests
      - created_at
      properties:
        id:
          type: string
          format: uuid
        status:
          $ref: '#/components/schemas/Status'
        stage:
          oneOf:
          - $ref: '#/components/schemas/Stage'
            description: What a running job is doing.
          - type: 'null'
        progress:
          type: number
          format: double
          description: From 0 to 1. It starts again with each attempt.
        preview:
          oneOf:
          - $ref: '#/components/schemas/Preview'
            description: The failures and the suspicious code, from when a running job knows them until it ends.
          - type: 'null'
        attempt:
          type: integer
          format: int32
          description: How many times a worker has taken the job.
        error:
          oneOf:
          - $ref: '#/components/schemas/JobError'
            description: Why a failed job has no result.
          - type: 'null'
        summary:
          oneOf:
          - $ref: '#/components/schemas/Summary'
            description: The gist of a succeeded job's result.
          - type: 'null'
        label:
          type:
          - string
          - 'null'
          description: The name that the job was submitted under.
        group:
          type:
          - string
          - 'null'
          description: The name that it shares with the jobs that belong with it.
        program:
          type: string
          description: The file name of the `program` upload.
        tests:
          type: string
          description: The file name of the `tests` upload; empty if there was none.
        created_at:
          type: string
          format: date-time
        started_at:
          type:
          - string
          - 'null'
          format: date-time
          description: When the latest attempt began.
        finished_at:
          type:
          - string
          - 'null'
          format: date-time
        webhook:
          oneOf:
          - $ref: '#/components/schemas/Webhook'
          - type: 'null'
    JobError:
      type: object
      required:
      - code
      - message
      properties:
        code:
          type: string
          description: |-
            One of `bad_archive`, `bad_program`, `bad_suite`, `bad_changes`, `bad_options`, `build_failed`,
            `klee_unavailable`, `limit_exceeded`, `sandbox_failed`, `worker_lost` and `internal`.
        message:
          type: string
          description: The cause, and what to do about it.
    JobForm:
      type: object
      description: Each upload is a tar (plain, gz, bz2, xz or zst), a zip, or one file.
      required:
      - program
      properties:
        program:
          type: string
          format: binary
          description: 'The C program that fails: one `.c` file, or an archive of a folder or a repository.'
          minLength: 1
        tests:
          type: string
          format: binary
          description: |-
            Its tests: a `tests.json`, or an archive of files such as `1.in` and `1.out`. Without them, the
            project's own are found and run.
        reference:
          type: string
          format: binary
          description: A program known to be right, which supplies the expected output of tests that state none.
        changes:
          type: string
          format: binary
          description: A unified diff, such as a pull request's.
        options:
          $ref: '#/components/schemas/Options'
        label:
          type: string
          description: A name for the job in lists, such as a student's or a branch's.
          maxLength: 255
          pattern: ^[^\x00]*$
        group:
          type: string
          description: A name that jobs share to be listed together, such as an assignment's.
          maxLength: 255
          pattern: ^[^\x00]*$
        webhook_url:
          type: string
          format: uri
          description: Where to send a `WebhookEvent` when the job ends. At most 2,048 bytes.
          pattern: ^https?://[A-Za-z0-9\[]
        webhook_secret:
          type: string
          description: '`whsec_` and the base64 of 24 to 64 random bytes. Without it, the webhook is not signed.'
          pattern: ^(whsec_)?(([A-Za-z0-9+/]{4}){8,21}([A-Za-z0-9+/]{2}==)?|([A-Za-z0-9+/]{4}){8,20}[A-Za-z0-9+/]{3}=)$
      additionalProperties: false
      dependentRequired:
        webhook_secret:
        - webhook_url
    JobPage:
      type: object
      required:
      - jobs
      properties:
        jobs:
          type: array
          items:
            $ref: '#/components/schemas/Job'
          description: Newest first.
        next:
          type:
          - string
          - 'null'
          format: uuid
          description: The `cursor` of the next page; null on the last.
    JsonResult:
      oneOf:
      - $ref: '#/components/schemas/Report'
      - $ref: '#/components/schemas/Rdjson'
      - $ref: '#/components/schemas/GithubReview'
      description: A `Report`, unless `format` is `rdjson` or `github`.
    LeadingHint:
      type: object
      required:
      - rank
      - file
      - line
      - end_line
      - kind
      - text
      - score
      properties:
        rank:
          type: integer
          format: int32
          minimum: 0
        file:
          type: string
        line:
          type: integer
          format: int32
          minimum: 0
        end_line:
          type: integer
          format: int32
          minimum: 0
        kind:
          $ref: '#/components/schemas/HintKind'
        text:
          type: string
        score:
          type: number
          format: double
        patch:
          type:
          - integer
          - 'null'
          format: int32
          minimum: 0
    Links:
      type: object
      description: All but `page` need the key that submitted the job.
      required:
      - job
      - result
      - log
      - page
      properties:
        job:
          type: string
        result:
          type: string
        log:
          type: string
        page:
          type: string
    Localization:
      type: object
      required:
      - localization
      properties:
        localization:
          type: array
          items:
            $ref: '#/components/schemas/SuspiciousLine'
    Mistake:
      type: object
      required:
      - id
      - text
      properties:
        id:
          type: string
          description: The same for programs that fail the same tests with the same output.
        text:
          type: string
          description: One sentence, with code between backticks. `x`, `y` and `z` stand for any variable.
    Options:
      type: object
      description: A job's options. Every key is optional.
      properties:
        build:
          type:
          - string
          - 'null'
          description: A shell command that builds the program.
          default: null
          pattern: ^[^\x00]*[^\s\x00][^\x00]*$
        executable:
          type:
          - string
          - 'null'
          description: The path that the build produces.
          default: null
          pattern: ^[^\x00]*[^\s\x00][^\x00]*$
        cflags:
          type:
          - array
          - 'null'
          items:
            type: string
            pattern: ^[^\x00]*[^\s\x00][^\x00]*$
          description: Extra flags for the default build.
          default: []
        test:
          type:
          - string
          - 'null'
          description: The shell command that runs the project's own tests, where no tests are uploaded.
          default: null
          pattern: ^[^\x00]*[^\s\x00][^\x00]*$
        test_code:
          type:
          - array
          - 'null'
          items:
            type: string
            pattern: ^[^\x00]*[^\s\x00][^\x00]*$
          description: Globs that name the files of test code, in place of the usual names.
          default: []
        case:
          type:
          - string
          - 'null'
          description: 'The failure to explain: a test''s name, text of its message, or the `file:line` of its check.'
          default: null
          pattern: ^[^\x00]*[^\s\x00][^\x00]*$
        env:
          type:
          - object
          - 'null'
          description: Variables for the build and the tests.
          additionalProperties:
            type: string
            pattern: ^[^\x00]*$
          propertyNames:
            type: string
            pattern: ^[A-Za-z_][A-Za-z0-9_]*$
        sanitize:
          type:
          - boolean
          - 'null'
          description: Build with the sanitizers, so that a memory error, undefined behaviour or a leak fails a test.
          default: false
        compare:
          oneOf:
          - $ref: '#/components/schemas/Compare'
            description: How output is compared; overrides the suite's.
          - type: 'null'
          default: null
        tolerance:
          type:
          - number
          - 'null'
          format: double
          description: How far numbers may differ under `tokens`; overrides the suite's.
          default: null
          minimum: 0
        statements:
          type:
          - integer
          - 'null'
          description: 'The paper''s k: how many suspicious statements to analyze. By default it starts at 15 and grows.'
          default: null
          maximum: 1000
          minimum: 1
        expression_size:
          type:
          - integer
          - 'null'
          description: 'The paper''s m: the largest expression in the repair space.'
          default: 4
          maximum: 8
          minimum: 1
        thresholds:
          oneOf:
          - $ref: '#/components/schemas/Thresholds'
            default:
              compound: 0.6
              partial: 0.1
              simple: 0.4
          - type: 'null'
        suspects:
          type:
          - array
          - 'null'
          items:
            type: string
            pattern: ^[^\x00]*[^\s\x00][^\x00]*$
          description: Globs or `file:line` entries that confine the search.
          default: []
        solver:
          oneOf:
          - $ref: '#/components/schemas/Solver'
            default: auto
          - type: 'null'
        denoise:
          type:
          - boolean
          - 'null'
          description: Drop the passing rows that do not constrain a statement.
          default: true
        verify:
          type:
          - boolean
          - 'null'
          description: Turn hints into patches and run them.
          default: true
        test_timeout_ms:
          type:
          - integer
          - 'null'
          format: int64
          description: How long one test may run.
          default: null
          maximum: 3600000
          minimum: 1
        timeout_seconds:
          type:
          - integer
          - 'null'
          format: int64
          description: How long the job may run before it returns what it has.
          default: null
          maximum: 86400
          minimum: 1
      additionalProperties: false
    Origin:
      type: string
      description: Where a row's expected value came from.
      enum:
      - passing
      - native
      - klee
    Outcome:
      type: string
      enum:
      - hints
      - no_hints
      - all_tests_pass
    Patch:
      type: object
      description: A change that was built without instrumentation and run on every test.
      required:
      - rank
      - diff
      - complete
      - tests_passed
      - tests_total
      - edits
      properties:
        rank:
          type: integer
          format: int32
          minimum: 0
        diff:
          type: string
          description: A unified diff for `patch -p1 --binary` or `git apply`.
        diff_base64:
          type:
          - string
          - 'null'
          description: The diff's exact bytes, where they are not UTF-8.
        complete:
          type: boolean
          description: Whether every test passed. A partial patch fixes some tests and breaks none.
        tests_passed:
          type: integer
          minimum: 0
        tests_total:
          type: integer
          minimum: 0
        leaves_only_set_aside:
          type: boolean
          description: |-
            Whether it mends every failure but those that were set aside: old ones, flaky ones, and those that the
            `case` option did not choose. Only a patch that is not `complete` has this.
        confidence:
          oneOf:
          - $ref: '#/components/schemas/Confidence'
            description: How likely it is to be the right fix. Results that were stored before patches were judged have none.
          - type: 'null'
        caveats:
          type: array
          items:
            type: string
          description: Sentences that say what lowers the confidence.
        origin:
          type: string
          description: |-
            The rule that proposed it, such as `operator`, or `statistics` for one of the paper's hints.
            Several are joined by `+`.
        edits:
          type: array
          items:
            $ref: '#/components/schemas/PatchEdit'
          description: The same change as replacements of whole lines, in file order and not overlapping.
    PatchEdit:
      type: object
      description: Replaces lines `line` to `end_line`, which are at least one.
      required:
      - file
      - line
      - end_line
      - replacement
      properties:
        file:
          type: string
        line:
          type: integer
          format: int32
          minimum: 0
        end_line:
          type: integer
          format: int32
          minimum: 0
        replacement:
          type: string
          description: The new lines, each with the line end that it has in the file. Empty to delete the lines.
    Patches:
      type: object
      required:
      - patches
      properties:
        patches:
          type: array
          items:
            $ref: '#/components/schemas/Patch'
    Plan:
      type: object
      description: Shell commands that repeat the job's build and test run from the root of a clean copy.
      required:
      - test
      properties:
        build:
          type:
          - string
          - 'null'
          description: Null where the test command builds what it needs.
        test:
          type: string
    Preview:
      type: object
      description: The first entries of the result's lists of the same names. A patch may yet change their order.
      required:
      - tests
      - failures
      - functions
      - localization
      properties:
        tests:
          $ref: '#/components/schemas/TestCounts'
        failures:
          type: array
          items:
            $ref: '#/components/schemas/TestFailure'
        functions:
          type: array
          items:
            $ref: '#/components/schemas/SuspiciousFunction'
        localization:
          type: array
          items:
            $ref: '#/components/schemas/SuspiciousLine'
    Problem:
      type: object
      description: An error, as in RFC 9457.
      required:
      - type
      - title
      - status
      - code
      - detail
      properties:
        type:
          type: string
          description: '`urn:minthint:problem:` and the code.'
        title:
          type: string
        status:
          type: integer
          format: int32
          minimum: 0
        code:
          type: string
          description: A stable name for the cause.
        detail:
          type: string
          description: The cause, and what to do about it.
    Question:
      type: object
      description: An input that no test has, on which the patches differ.
      required:
      - args
      - stdin
      - answers
      properties:
        args:
          type: array
          items:
            type: string
        command:
          type:
          - string
          - 'null'
          description: The shell command, where the tests have one in place of arguments.
        stdin:
          type: string
        answers:
          type: array
          items:
            $ref: '#/components/schemas/Answer'
    RankedExpression:
      type: object
      required:
      - expression
      - likelihood
      - partial_likelihood
      - in_statement
      properties:
        expression:
          type: string
        likelihood:
          type: number
          format: double
        partial_likelihood:
          type: number
          format: double
          description: Controlling for the likely expressions that rank above it.
        in_statement:
          type: boolean
          description: Whether it occurs in the statement as written.
    Rdjson:
      type: object
      description: reviewdog's diagnostic format.
      required:
      - diagnostics
      properties:
        diagnostics:
          type: array
          items:
            type: object
    Report:
      type: object
      description: What the analysis found. Lists are in rank order.
      required:
      - outcome
      - root
      - tests
      - localization
      - statements
      - hints
      - patches
      - warnings
      - stages
      properties:
        outcome:
          $ref: '#/components/schemas/Outcome'
        explanation:
          type:
          - string
          - 'null'
          description: Why there is no hint or no complete patch, and what to try next.
        root:
          type: string
          description: The wrapping folder of the upload that paths are relative to, or `.` for the upload itself.
        tests:
          $ref: '#/components/schemas/TestCounts'
        plan:
          oneOf:
          - $ref: '#/components/schemas/Plan'
            description: How the project was built and tested. Null for a manifest, a universe or files side by side.
          - type: 'null'
        failures:
          type: array
          items:
            $ref: '#/components/schemas/TestFailure'
          description: Why tests failed.
        functions:
          type: array
          items:
            $ref: '#/components/schemas/SuspiciousFunction'
        localization:
          type: array
          items:
            $ref: '#/components/schemas/SuspiciousLine'
        statements:
          type: array
          items:
            $ref: '#/components/schemas/Statement'
        hints:
          type: array
          items:
            $ref: '#/components/schemas/Hint'
        patches:
          type: array
          items:
            $ref: '#/components/schemas/Patch'
        questions:
          type: array
          items:
            $ref: '#/components/schemas/Question'
          description: Inputs on which the patches differ. Adding one as a test tells them apart.
        warnings:
          type: array
          items:
            type: string
        stages:
          type: array
          items:
            $ref: '#/components/schemas/StageCost'
          description: Where the job's time went.
    SearchCounts:
      type: object
      description: How the search for values ended on the failing tests that it was tried on.
      required:
      - solved
      - impossible
      - timed_out
      - unsupported
      properties:
        solved:
          type: integer
          minimum: 0
        impossible:
          type: integer
          minimum: 0
        timed_out:
          type: integer
          minimum: 0
        unsupported:
          type: integer
          minimum: 0
    Signature:
      type: object
      required:
      - symptom
      - failures
      - changes
      properties:
        symptom:
          type: string
          description: One sentence about the first failing test, with code between backticks.
        failures:
          type: array
          items:
            type: string
          description: 'For each of the first 40 failing tests: a digest of its name, a colon, and a digest of what it did.'
        changes:
          type: array
          items:
            $ref: '#/components/schemas/Mistake'
          description: What the best fix changes, if a patch passes every test. Equal changes of like code have one `id`.
    Solver:
      type: string
      description: What derives the failing tests' rows of a state transformer.
      enum:
      - auto
      - native
      - klee
    SourceFile:
      type: object
      description: A source file, decoded, with its own line ends and without a byte-order mark.
      required:
      - file
      - text
      properties:
        file:
          type: string
        text:
          type: string
    Sources:
      type: object
      required:
      - sources
      properties:
        sources:
          type: array
          items:
            $ref: '#/components/schemas/SourceFile'
    Stage:
      type: string
      description: A stage of the analysis.
      enum:
      - unpack
      - build
      - test
      - localize
      - parse
      - transform
      - search
      - klee
      - rank
      - patch
      - confirm
    StageCost:
      type: object
      required:
      - stage
      - seconds
      - runs
      - builds
      properties:
        stage:
          $ref: '#/components/schemas/Stage'
        seconds:
          type: number
          format: double
        runs:
          type: integer
          format: int64
          description: How many times a test was started.
          minimum: 0
        builds:
          type: integer
          format: int64
          minimum: 0
    Statement:
      type: object
      description: One value that a suspicious statement computes. A `for` header gives three.
      required:
      - id
      - file
      - line
      - end_line
      - code
      - role
      - suspicion
      - status
      - failing_tests
      properties:
        id:
          type: integer
          format: int32
          minimum: 0
        file:
          type: string
        line:
          type: integer
          format: int32
          minimum: 0
        end_line:
          type: integer
          format: int32
          minimum: 0
        code:
          type: string
          description: The expression, as the user wrote it.
        role:
          type: string
          description: Its place in the statement, such as `condition`, `assignment` or `argument`.
        suspicion:
          type: number
          format: double
          description: The line's Ochiai score.
        status:
          $ref: '#/components/schemas/StatementStatus'
        failing_tests:
          $ref: '#/components/schemas/SearchCounts'
        explanation:
          type:
          - string
          - 'null'
          description: What it computed on a failing test, and what it should have.
    StatementStatus:
      type: string
      enum:
      - analyzed
      - impossible
      - timed_out
      - unsupported
    Statements:
      type: object
      required:
      - statements
      properties:
        statements:
          type: array
          items:
            $ref: '#/components/schemas/Statement'
    Status:
      type: string
      enum:
      - queued
      - running
      - succeeded
      - failed
      - cancelled
    Summary:
      type: object
      required:
      - outcome
      - tests
      - hints
      - repaired
      properties:
        outcome:
          $ref: '#/components/schemas/Outcome'
        tests:
          $ref: '#/components/schemas/TestCounts'
        hints:
          type: integer
          description: How many hints there are.
          minimum: 0
        repaired:
          type: boolean
          description: Whether a patch passes every test.
        best_hint:
          type:
          - string
          - 'null'
          description: The first hint that suggests a change.
        file:
          type:
          - string
          - 'null'
          description: The file that the best hint is about.
        line:
          type:
          - integer
          - 'null'
          format: int32
          description: Its line.
          minimum: 0
        confidence:
          type:
          - string
          - 'null'
          description: The `confidence` of the best hint's patch, where it has one.
        mistake:
          oneOf:
          - $ref: '#/components/schemas/Mistake'
            description: What the program has in common with others that go wrong in the same way.
          - type: 'null'
        signature:
          oneOf:
          - $ref: '#/components/schemas/Signature'
            description: What `GET /v1/mistakes` compares. Absent if no test fails.
          - type: 'null'
    SuspiciousFunction:
      type: object
      description: A function that a failing test ran.
      required:
      - name
      - file
      - line
      - score
      properties:
        name:
          type: string
        file:
          type: string
        line:
          type: integer
          format: int32
          description: Where its definition starts.
          minimum: 0
        score:
          type: number
          format: double
          description: That of its most suspicious line.
    SuspiciousLine:
      type: object
      description: A line that a failing test ran, with how suspicious it is, from 0 to 1.
      required:
      - file
      - line
      - score
      - failing
      - passing
      properties:
        file:
          type: string
        line:
          type: integer
          format: int32
          minimum: 0
        score:
          type: number
          format: double
        failing:
          type: integer
          description: How many failing tests ran the line.
          minimum: 0
        passing:
          type: integer
          description: How many passing tests ran the line.
          minimum: 0
    TestCounts:
      type: object
      description: The verdicts on the program as uploaded.
      required:
      - total
      - passed
      - failed
      - set_aside
      properties:
        total:
          type: integer
          minimum: 0
        passed:
          type: integer
          minimum: 0
        failed:
          type: integer
          minimum: 0
        set_aside:
          type: integer
          description: How many of these were left out of the analysis as unstable. Patches must still pass them.
          minimum: 0
    TestFailure:
      type: object
      description: Why one test failed.
      required:
      - test
      - reason
      - message
      properties:
        test:
          type: string
        reason:
          $ref: '#/components/schemas/FailureReason'
        file:
          type:
          - string
          - 'null'
          description: 'Where it showed: the failed check, or the crash.'
        line:
          type:
          - integer
          - 'null'
          format: int32
          minimum: 0
        message:
          type: string
        output:
          type:
          - string
          - 'null'
          description: An excerpt of what it printed.
        input:
          type:
          - string
          - 'null'
          description: The start of its standard input, or of the one file that it was given, where that is known.
        rerun:
          type:
          - string
          - 'null'
          description: |-
            A shell command that repeats it as narrowly as is known, from the root and after the plan's `build`.
            Without a plan, it finds the built program in `$PROGRAM`.
        old:
          type: boolean
          description: Whether it failed in the same way before the job's `changes`.
        flaky:
          oneOf:
          - $ref: '#/components/schemas/Flakiness'
            description: How often it failed, if it also passed when it was repeated.
          - type: 'null'
    TestPage:
      type: object
      required:
      - tests
      - total
      properties:
        tests:
          type: array
          items:
            $ref: '#/components/schemas/TestVerdict'
        total:
          type: integer
          description: On all pages together.
          minimum: 0
        next:
          type:
          - integer
          - 'null'
          description: The `offset` of the next page; null on the last.
          minimum: 0
    TestVerdict:
      type: object
      description: How one test went on the program as uploaded.
      required:
      - name
      - verdict
      - set_aside
      properties:
        name:
          type: string
        verdict:
          $ref: '#/components/schemas/Verdict'
        reason:
          type:
          - string
          - 'null'
          description: Why it failed, such as "wrong output", "killed by SIGSEGV" or "timed out".
        set_aside:
          type: boolean
          description: Whether it was left out of the analysis as unstable.
        args:
          type: array
          items:
            type: string
          description: The arguments of a failing test, as many as fit a few kilobytes.
        command:
          type:
          - string
          - 'null'
          description: The shell command of a failing test that has one, cut to a few kilobytes.
        stdin:
          type:
          - string
          - 'null'
          description: The standard input of a failing test, cut likewise.
        expected:
          type:
          - string
          - 'null'
          description: The expected output of a failing test, cut likewise.
        actual:
          type:
          - string
          - 'null'
          description: The output of a failing test, cut likewise.
        stderr:
          type:
          - string
          - 'null'
          description: The standard error of a failing test, cut likewise.
    Thresholds:
      type: object
      description: The paper's thresholds on likelihood and partial likelihood.
      properties:
        simple:
          type:
          - number
          - 'null'
          format: double
          default: 0.4
          maximum: 1
          minimum: 0
        partial:
          type:
          - number
          - 'null'
          format: double
          default: 0.1
          maximum: 1
          minimum: 0
        compound:
          type:
          - number
          - 'null'
          format: double
          default: 0.6
          maximum: 1
          minimum: 0
      additionalProperties: false
    TransformerPage:
      type: object
      required:
      - statement
      - columns
      - rows
      - total
      properties:
        statement:
          type: integer
          format: int32
          minimum: 0
        columns:
          type: array
          items:
            type: string
          description: The expressions that make up an input state.
        rows:
          type: array
          items:
            $ref: '#/components/schemas/TransformerRow'
          description: Failing tests come first.
        total:
          type: integer
          description: On all pages together.
          minimum: 0
        next:
          type:
          - integer
          - 'null'
          description: The `offset` of the next page; null on the last.
          minimum: 0
    TransformerRow:
      type: object
      required:
      - test
      - origin
      - state
      - expected
      - weight
      properties:
        test:
          type: string
          description: The first test that reached this state.
        origin:
          $ref: '#/components/schemas/Origin'
        state:
          type: array
          items:
            type:
            - number
            - 'null'
            format: double
          description: One value for each column; null where it could not be read.
        actual:
          type:
          - number
          - 'null'
          format: double
          description: What the statement computed; null where that is not a finite number or it crashed.
        expected:
          type: number
          format: double
          description: What it should have computed.
        weight:
          type: integer
          format: int32
          description: How many recorded executions this row stands for.
          minimum: 0
    UnsentProgram:
      type: object
      required:
      - label
      - group
      - reason
      properties:
        label:
          type: string
          description: The program's name in its group.
          example: submission-18
          maxLength: 255
          minLength: 1
          pattern: ^[^\x00]*$
        group:
          type: string
          example: grades
          maxLength: 255
          minLength: 1
          pattern: ^[^\x00]*$
        reason:
          type: string
          description: Why it could not be sent. This becomes the message of the job's error.
          example: '`submission-18` is empty'
          maxLength: 2000
          minLength: 1
          pattern: ^[^\x00]*$
      additionalProperties: false
    Verdict:
      type: string
      enum:
      - passed
      - failed
    Webhook:
      type: object
      required:
      - id
      - target
      - state
      - deliveries
      properties:
        id:
          type: string
          description: The `webhook-id` header of every delivery.
        target:
          type: string
          description: The URL's scheme, host and port. The rest may be secret.
        state:
          $ref: '#/components/schemas/WebhookState'
        next_attempt_at:
          type:
          - string
          - 'null'
          format: date-time
        deliveries:
          type: array
          items:
            $ref: '#/components/schemas/Delivery'
          description: The latest 20 attempts, oldest first.
    WebhookEvent:
      type: object
      description: The body of the webhook that is sent when a job ends.
      required:
      - type
      - timestamp
      - data
      properties:
        type:
          type: string
          description: '`job.succeeded`, `job.failed` or `job.cancelled`.'
        timestamp:
          type: string
          format: date-time
          description: When the job ended.
        data:
          $ref: '#/components/schemas/EndedJob'
    WebhookState:
      type: string
      description: '`waiting` until the job ends, then `pending` until it is delivered or given up.'
      enum:
      - waiting
      - pending
      - delivered
      - failed
  responses:
    bad_request:
      description: '`bad_request`: A parameter, a header or the form is malformed.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            bad_request:
              value:
                code: bad_request
                detail: A parameter, a header or the form is malformed
                status: 400
                title: A parameter, a header or the form is malformed
                type: urn:minthint:problem:bad_request
    foreign_origin:
      description: '`foreign_origin`: A server without keys answers only its own host.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            foreign_origin:
              value:
                code: foreign_origin
                detail: A server without keys answers only its own host
                status: 403
                title: A server without keys answers only its own host
                type: urn:minthint:problem:foreign_origin
    foreign_origin_or_webhook_refused:
      description: '`webhook_refused`: Webhooks may not go to this host. `foreign_origin`: A server without keys answers only its own host.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            foreign_origin:
              value:
                code: foreign_origin
                detail: A server without keys answers only its own host
                status: 403
                title: A server without keys answers only its own host
                type: urn:minthint:problem:foreign_origin
            webhook_refused:
              value:
                code: webhook_refused
                detail: Webhooks may not go to this host
                status: 403
                title: Webhooks may not go to this host
                type: urn:minthint:problem:webhook_refused
    idempotency_key_reused:
      description: '`idempotency_key_reused`: The key was used for a different request.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            idempotency_key_reused:
              value:
                code: idempotency_key_reused
                detail: The key was used for a different request
                status: 409
                title: The key was used for a different request
                type: urn:minthint:problem:idempotency_key_reused
    insufficient_storage:
      description: '`insufficient_storage`: The server has no space for the upload.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            insufficient_storage:
              value:
                code: insufficient_storage
                detail: The server has no space for the upload
                status: 507
                title: The server has no space for the upload
                type: urn:minthint:problem:insufficient_storage
    internal:
      description: '`internal`: The server failed; its log has the cause.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            internal:
              value:
                code: internal
                detail: The server failed; its log has the cause
                status: 500
                title: The server failed; its log has the cause
                type: urn:minthint:problem:internal
    job_cancelled_or_job_failed_or_job_not_finished:
      description: '`job_not_finished`: The job has not ended yet. `job_failed`: The job failed, so it has no result. `job_cancelled`: The job was cancelled, so it has no result.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            job_cancelled:
              value:
                code: job_cancelled
                detail: The job was cancelled, so it has no result
                status: 409
                title: The job was cancelled, so it has no result
                type: urn:minthint:problem:job_cancelled
            job_failed:
              value:
                code: job_failed
                detail: The job failed, so it has no result
                status: 409
                title: The job failed, so it has no result
                type: urn:minthint:problem:job_failed
            job_not_finished:
              value:
                code: job_not_finished
                detail: The job has not ended yet
                status: 409
                title: The job has not ended yet
                type: urn:minthint:problem:job_not_finished
    job_ended:
      description: '`job_ended`: The job has already ended.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            job_ended:
              value:
                code: job_ended
                detail: The job has already ended
                status: 409
                title: The job has already ended
                type: urn:minthint:problem:job_ended
    job_not_finished:
      description: '`job_not_finished`: The job has not ended yet.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            job_not_finished:
              value:
                code: job_not_finished
                detail: The job has not ended yet
                status: 409
                title: The job has not ended yet
                type: urn:minthint:problem:job_not_finished
    job_not_finished_or_no_webhook:
      description: '`no_webhook`: The job was submitted without a webhook. `job_not_finished`: The job has not ended yet.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            job_not_finished:
              value:
                code: job_not_finished
                detail: The job has not ended yet
                status: 409
                title: The job has not ended yet
                type: urn:minthint:problem:job_not_finished
            no_webhook:
              value:
                code: no_webhook
                detail: The job was submitted without a webhook
                status: 409
                title: The job was submitted without a webhook
                type: urn:minthint:problem:no_webhook
    not_found:
      description: '`not_found`: It does not exist, or belongs to another key.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            not_found:
              value:
                code: not_found
                detail: It does not exist, or belongs to another key
                status: 404
                title: It does not exist, or belongs to another key
                type: urn:minthint:problem:not_found
    queue_full_or_too_many_requests:
      description: '`queue_full`: Too many jobs are waiting. `too_many_requests`: Too many requests of this kind are open.'
      headers:
        Retry-After:
          schema:
            type: integer
            format: int32
            minimum: 0
          description: Seconds to wait
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            queue_full:
              value:
                code: queue_full
                detail: Too many jobs are waiting
                status: 429
                title: Too many jobs are waiting
                type: urn:minthint:problem:queue_full
            too_many_requests:
              value:
                code: too_many_requests
                detail: Too many requests of this kind are open
                status: 429
                title: Too many requests of this kind are open
                type: urn:minthint:problem:too_many_requests
    too_many_requests:
      description: '`too_many_requests`: Too many requests of this kind are open.'
      headers:
        Retry-After:
          schema:
            type: integer
            format: int32
            minimum: 0
          description: Seconds to wait
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            too_many_requests:
              value:
                code: too_many_requests
                detail: Too many requests of this kind are open
                status: 429
                title: Too many requests of this kind are open
                type: urn:minthint:problem:too_many_requests
    unauthorized:
      description: '`unauthorized`: The API key is missing, unknown or revoked.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            unauthorized:
              value:
                code: unauthorized
                detail: The API key is missing, unknown or revoked
                status: 401
                title: The API key is missing, unknown or revoked
                type: urn:minthint:problem:unauthorized
    unavailable:
      description: '`unavailable`: The database is away or full, or the server is stopping.'
      headers:
        Retry-After:
          schema:
            type: integer
            format: int32
            minimum: 0
          description: Seconds to wait
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            unavailable:
              value:
                code: unavailable
                detail: The database is away or full, or the server is stopping
                status: 503
                title: The database is away or full, or the server is stopping
                type: urn:minthint:problem:unavailable
    unsupported_media_type:
      description: '`unsupported_media_type`: The body is not multipart/form-data.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            unsupported_media_type:
              value:
                code: unsupported_media_type
                detail: The body is not multipart/form-data
                status: 415
                title: The body is not multipart/form-data
                type: urn:minthint:problem:unsupported_media_type
    upload_timed_out:
      description: '`upload_timed_out`: The upload stalled or took too long.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            upload_timed_out:
              value:
                code: upload_timed_out
                detail: The upload stalled or took too long
                status: 408
                title: The upload stalled or took too long
                type: urn:minthint:problem:upload_timed_out
    upload_too_large:
      description: '`upload_too_large`: The upload is over the limit.'
      content:
        application/problem+json:
          schema:
            $ref: '#/components/schemas/Problem'
          examples:
            upload_too_large:
              value:
                code: upload_too_large
                detail: The upload is over the limit
                status: 413
                title: The upload is over the limit
                type: urn:minthint:problem:upload_too_large
  securitySchemes:
    key:
      type: http
      scheme: bearer
security:
- key: []
tags:
- name: jobs
  description: Submitting jobs and following them
- name: results
  description: What a job found, and the evidence
- name: operations
  description: Health and metrics
