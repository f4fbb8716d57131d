/* Compares the output with the expected one, a byte at a time. case.rs has taken out the blanks that do not count. */
#include <stdlib.h>
#include <string.h>

#include "harness.h"

static long matched;
static int is_past_last_token;

/* Under a tolerance, a token that differs is collected and then compared as a number. */
static char token[400];
static unsigned long token_size;

/* Without branches, so that a symbolic byte forks once. */
static int is_blank(unsigned char byte) { return (byte == ' ') | ((unsigned char)(byte - '\t') <= '\r' - '\t'); }

const unsigned char *minthint_expected_rest(void) { return BYTES(CASE->expected) + matched; }

static int starts_token(void) { return matched == 0 || minthint_expected_rest()[-1] == ' '; }

static double number_at(const char *text) {
    char *end;
    double number = strtod(text, &end);
    if (end == text || (*end != '\0' && *end != ' ')) REJECT();
    return number;
}

static void add_to_token(unsigned char byte) {
    if (klee_is_symbolic(byte)) GIVE_UP("a symbolic character is compared within a tolerance");
    if (token_size + 1 == sizeof token) GIVE_UP("a token is too long to compare within a tolerance");
    token[token_size++] = byte;
}

/* Moves what has matched of the current token into `token`. */
static void reopen_token(void) {
    long end = matched;
    if (CASE->tolerance <= 0 || is_past_last_token) REJECT();
    while (!starts_token()) matched--;
    for (long at = matched; at < end; at++) add_to_token(BYTES(CASE->expected)[at]);
}

static void close_token(void) {
    const char *expected = (const char *)minthint_expected_rest();
    token[token_size] = '\0';
    token_size = 0;
    double wanted = number_at(expected), difference = __builtin_fabs(number_at(token) - wanted);
    if (!(difference <= CASE->tolerance + 1e-15 * __builtin_fabs(wanted))) REJECT();
    matched += strcspn(expected, " ");
}

static void end_token(void) {
    if (token_size == 0 && !starts_token() && matched < CASE->expected.size && *minthint_expected_rest() != ' ')
        reopen_token();
    if (token_size > 0) close_token();
    if (*minthint_expected_rest() == ' ') matched++;
    is_past_last_token = matched == CASE->expected.size;
}

static void emit_other(unsigned char byte) {
    int is_at_line_end = matched == CASE->expected.size || *minthint_expected_rest() == '\n';
    if (CASE->compare == LINES && is_at_line_end && is_blank(byte)) return;
    if (CASE->compare != TOKENS) REJECT();
    if (is_blank(byte)) {
        end_token();
        return;
    }
    if (token_size == 0) reopen_token();
    add_to_token(byte);
}

void minthint_emit(unsigned char byte) {
    if (CASE->compare == ANY_OUTPUT) return;
    if (token_size > 0 || matched == CASE->expected.size || byte != BYTES(CASE->expected)[matched])
        emit_other(byte);
    else
        matched++;
}

void minthint_end_output(void) {
    if (CASE->compare == TOKENS) end_token();
    if (matched != CASE->expected.size) REJECT();
}
