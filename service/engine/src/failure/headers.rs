//! Which standard header declares a name.

const HEADERS: [(&str, &str); 14] = [
    (
        "stdio.h",
        "printf fprintf sprintf snprintf scanf fscanf sscanf puts fputs putchar fputc putc getchar fgetc getc \
        fgets fopen fclose fread fwrite fflush fseek ftell feof perror getline ungetc FILE EOF stdin stdout stderr",
    ),
    (
        "stdlib.h",
        "malloc calloc realloc free exit abort atoi atol atoll atof strtol strtoul strtoll strtoull strtod \
        strtof abs labs llabs qsort bsearch rand srand getenv system EXIT_SUCCESS EXIT_FAILURE RAND_MAX",
    ),
    (
        "string.h",
        "strlen strcpy strncpy strcat strncat strcmp strncmp strchr strrchr strstr strtok strdup strndup \
        strspn strcspn strpbrk strerror memcpy memmove memset memcmp memchr",
    ),
    ("strings.h", "strcasecmp strncasecmp"),
    (
        "math.h",
        "sqrt cbrt pow exp log log2 log10 sin cos tan asin acos atan atan2 hypot floor ceil round lround trunc \
        fabs fmod fmin fmax sqrtf powf fabsf isnan isinf M_PI INFINITY NAN HUGE_VAL",
    ),
    (
        "ctype.h",
        "isalpha isdigit isalnum isspace isupper islower ispunct isxdigit isprint toupper tolower",
    ),
    ("stdbool.h", "bool true false"),
    ("stddef.h", "NULL size_t ptrdiff_t offsetof"),
    (
        "stdint.h",
        "int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t intptr_t uintptr_t SIZE_MAX",
    ),
    (
        "limits.h",
        "INT_MAX INT_MIN UINT_MAX LONG_MAX LONG_MIN LLONG_MAX LLONG_MIN ULONG_MAX CHAR_BIT",
    ),
    ("assert.h", "assert"),
    ("errno.h", "errno ERANGE EINVAL ENOMEM"),
    (
        "time.h",
        "time difftime mktime localtime gmtime ctime strftime clock time_t clock_t CLOCKS_PER_SEC",
    ),
    (
        "unistd.h",
        "fork pipe dup2 read write close sleep usleep getpid getopt getcwd _exit",
    ),
];

pub fn declaring(name: &str) -> Option<&'static str> {
    let declares = |(_, names): &(&str, &str)| names.split_whitespace().any(|each| each == name);
    HEADERS.into_iter().find(declares).map(|(header, _)| header)
}
