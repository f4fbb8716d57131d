/* printf for the test's output. A symbolic integer is not formatted: it is made to equal the expected digits. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "harness.h"

/* uClibc lacks it, so KLEE calls the host's, which rounds as the program's own printf would. */
int strfromd(char *text, size_t size, const char *format, double number);

struct conversion {
    char left, plus, space, alternate, zero, letter;
    /* The precision is negative if there is none. The size is the argument's, in bytes. */
    int width, precision, size;
};

static void emit_bytes(const char *bytes, int size) {
    for (int index = 0; index < size; index++) minthint_emit(bytes[index]);
}

static void emit_many(char byte, int count) {
    for (int index = 0; index < count; index++) minthint_emit(byte);
}

static int emit_field(const struct conversion *how, const char *prefix, int zeros, const char *body, int size) {
    int prefix_size = strlen(prefix), used = prefix_size + zeros + size;
    int padding = how->width > used ? how->width - used : 0;
    if (!how->left && !how->zero) emit_many(' ', padding);
    emit_bytes(prefix, prefix_size);
    emit_many('0', !how->left && how->zero ? zeros + padding : zeros);
    emit_bytes(body, size);
    if (how->left) emit_many(' ', padding);
    return used + padding;
}

static const char *sign(const struct conversion *how, int is_negative) {
    return is_negative ? "-" : how->plus ? "+" : how->space ? " " : "";
}

static unsigned digit_value(unsigned char byte) {
    if (byte >= '0' && byte <= '9') return byte - '0';
    return (byte | 32) >= 'a' && (byte | 32) <= 'f' ? (byte | 32) - 'a' + 10 : 16;
}

/* Tries each number that the expected output starts with, the longest first. */
static unsigned long match_integer(unsigned long value, unsigned base) {
    const unsigned char *text = minthint_expected_rest();
    unsigned long numbers[24] = {0};
    int count = 1;
    while (*text == ' ') text++;
    int is_negative = *text == '-';
    if (*text == '-' || *text == '+') text++;
    if (base == 16 && text[0] == '0' && (text[1] | 32) == 'x') text += 2;
    while (*text == '0') text++;
    for (; count < 24 && digit_value(*text) < base; count++) numbers[count] = numbers[count - 1] * base + digit_value(*text++);
    while (count-- > 0) {
        unsigned long number = is_negative ? -numbers[count] : numbers[count];
        if (value != number) continue;
        return number;
    }
    if (CASE->compare == TOKENS && CASE->tolerance > 0) GIVE_UP("a symbolic number is compared within a tolerance");
    REJECT();
}

static int emit_integer(struct conversion *how, unsigned long value) {
    int is_signed = how->letter == 'd' || how->letter == 'i', unused_bits = 64 - 8 * how->size, size = 0;
    unsigned base = how->letter == 'o' ? 8 : (how->letter | 32) == 'x' ? 16 : 10;
    const char *digits = how->letter == 'X' ? "0123456789ABCDEF" : "0123456789abcdef", *prefix = "";
    char text[24];
    if (is_signed)
        value = (long)(value << unused_bits) >> unused_bits;
    else
        value = value << unused_bits >> unused_bits;
    if (klee_is_symbolic(value)) value = match_integer(value, base);
    if (is_signed) prefix = sign(how, (long)value < 0);
    if (is_signed && (long)value < 0) value = -value;
    if (how->alternate && base == 16 && value != 0) prefix = how->letter == 'X' ? "0X" : "0x";
    for (; value != 0; value /= base) text[sizeof text - ++size] = digits[value % base];
    int zeros = (how->precision < 0 ? 1 : how->precision) - size;
    if (zeros <= 0) zeros = how->alternate && base == 8;
    if (how->precision >= 0) how->zero = 0;
    return emit_field(how, prefix, zeros, text + sizeof text - size, size);
}

static int emit_float(struct conversion *how, double number) {
    char text[420];
    int precision = how->precision < 0 ? 6 : how->precision;
    if (precision > 99 || how->alternate) GIVE_UP("a floating-point format is not modelled");
    char format[] = {'%', '.', '0' + precision / 10, '0' + precision % 10, how->letter, '\0'};
    int size = strfromd(text, sizeof text, format, number), is_negative = text[0] == '-';
    if (digit_value(text[is_negative]) > 9) how->zero = 0;
    return emit_field(how, sign(how, is_negative), 0, text + is_negative, size - is_negative);
}

static int emit_string(struct conversion *how, const char *text) {
    int size = 0;
    if (text == NULL) text = how->precision < 0 || how->precision >= 6 ? "(null)" : "";
    while (size != how->precision && text[size] != '\0') size++;
    how->zero = 0;
    return emit_field(how, "", 0, text, size);
}

static int read_count(const char **format, va_list *arguments) {
    int count = 0;
    if (**format == '*') return ++*format, va_arg(*arguments, int);
    while (**format >= '0' && **format <= '9') count = count * 10 + *(*format)++ - '0';
    return count;
}

/* Returns where the conversion's letter is. */
static const char *read_conversion(const char *format, va_list *arguments, struct conversion *how) {
    *how = (struct conversion){.precision = -1, .size = sizeof(int)};
    for (;; format++) {
        if (*format == '-') how->left = 1;
        else if (*format == '+') how->plus = 1;
        else if (*format == ' ') how->space = 1;
        else if (*format == '#') how->alternate = 1;
        else if (*format == '0') how->zero = 1;
        else break;
    }
    how->width = read_count(&format, arguments);
    if (how->width < 0) how->left = 1, how->width = -how->width;
    if (*format == '.') format++, how->precision = read_count(&format, arguments);
    for (; *format == 'h'; format++) how->size /= 2;
    for (; *format == 'l' || *format == 'z' || *format == 'j' || *format == 't'; format++) how->size = sizeof(long);
    how->letter = *format;
    return format;
}

static int emit_conversion(struct conversion *how, va_list *arguments) {
    char character = '%';
    switch (how->letter) {
    case 'd': case 'i': case 'u': case 'o': case 'x': case 'X':
        if (how->size == sizeof(long)) return emit_integer(how, va_arg(*arguments, long));
        return emit_integer(how, va_arg(*arguments, int));
    case 'f': case 'F': case 'e': case 'E': case 'g': case 'G':
        return emit_float(how, va_arg(*arguments, double));
    case 's':
        if (how->size == sizeof(int)) return emit_string(how, va_arg(*arguments, const char *));
        break;
    case 'c':
        character = va_arg(*arguments, int);
        how->zero = 0;
        return emit_field(how, "", 0, &character, 1);
    case '%':
        minthint_emit(character);
        return 1;
    }
    GIVE_UP("a printf conversion is not modelled");
}

REPLACEABLE int minthint_vfprintf(FILE *stream, const char *format, va_list given) {
    struct conversion how;
    va_list arguments;
    int size = 0;
    if (stream == stderr) return 0;
    if (stream != stdout || !minthint_output_is_open()) return vfprintf(stream, format, given);
    if (CASE->compare == ANY_OUTPUT) return 0;
    va_copy(arguments, given);
    for (; *format != '\0'; format++) {
        if (*format == '%') {
            format = read_conversion(format + 1, &arguments, &how);
            size += emit_conversion(&how, &arguments);
        } else {
            minthint_emit(*format);
            size++;
        }
    }
    va_end(arguments);
    return size;
}
