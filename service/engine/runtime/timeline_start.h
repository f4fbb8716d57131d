/* The part of timeline.c that begins a record: when a process starts or forks, and when a server turns to a new case. */

static long read_link(long pid, const char *name, char *to, long most)
{
    char path[PROC_PATH_BYTES];
    long bytes = minthint_call(SYS_readlinkat, AT_FDCWD, proc_path(path, pid, name), to, most);
    return bytes < 0 ? 0 : bytes;
}

/* What it takes to start `pid` again: four lengths, and then its folder, input, arguments and environment. */
static void note_command(long pid)
{
    static MINTHINT_STATE uint32_t *command;
    if (!command && !(command = allocate(5 * sizeof *command + 4 * LONGEST_ITEM)))
        return;
    char *text = (char *)(command + 5);
    command[0] = pid;
    text += command[1] = read_link(pid, "cwd", text, LONGEST_ITEM);
    text += command[2] = read_link(pid, "fd/0", text, LONGEST_ITEM);
    text += command[3] = read_proc(pid, "cmdline", text, LONGEST_ITEM);
    text += command[4] = read_proc(pid, "environ", text, LONGEST_ITEM);
    append(COMMAND, command, text - (char *)command);
}

static uint64_t printed_by_suite(void)
{
    char path[PROC_PATH_BYTES];
    struct stat output;
    return minthint_call(SYS_newfstatat, AT_FDCWD, proc_path(path, state.top, "fd/1"), &output, 0) == 0 ? output.st_size : 0;
}

/* Notes this process and those above it, and how much the topmost has printed. That places it in the suite's output. */
static void note_ancestry(int is_fork)
{
    state.top = state.header->pid;
    for (long pid = state.top, count = 0; pid > 1; pid = parent_of(state.top = pid))
        if (!is_fork && count++ < ANCESTORS)
            note_command(pid);
    state.header->output_bytes = printed_by_suite();
}

/* Zeroed memory. An old table is emptied and not unmapped, since another thread may be reading it. */
static void *renew(void *old, unsigned long bytes)
{
    return old && minthint_call(SYS_madvise, old, bytes, MADV_DONTNEED) == 0 ? old : allocate(bytes);
}

static void begin(int is_fork)
{
    struct timespec now;
    struct header *parent = state.header;
    long pid = minthint_call(SYS_getpid);
    state.header = 0;
    minthint_call(SYS_clock_gettime, CLOCK_MONOTONIC, &now);
    uint64_t started = now.tv_sec * 1000000000UL + now.tv_nsec;
    put_number(put_text(put_number(put_text(state.path, "/job/build/timeline/"), started), "-"), pid);

    state.text_bytes = minthint_map.text_bytes;
    state.own_bytes = minthint_map.own_bytes;
    state.marks = renew(state.marks, (state.text_bytes / 4 + 1) * sizeof *state.marks);
    state.functions = renew(state.functions, (state.text_bytes / 4 + 1) * sizeof *state.functions);
    state.seen = renew(state.seen, SEEN * sizeof *state.seen);
    state.stack = state.stack ? state.stack : allocate(DEEPEST * sizeof *state.stack);
    long descriptor = minthint_call(SYS_openat, AT_FDCWD, state.path, O_RDWR | O_CREAT | O_EXCL, 0666);
    long file = minthint_call(SYS_mmap, 0, MOST_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    int is_ready = resize(descriptor, FIRST_BYTES) && file >= 0 && state.marks && state.functions && state.seen && state.stack;
    minthint_call(SYS_close, descriptor);
    if (!is_ready)
        return;

    struct header *header = (struct header *)file;
    header->executable = minthint_map.executable;
    header->pid = pid;
    header->parent_pid = minthint_call(SYS_getppid);
    header->is_fork = is_fork;
    header->started = started;
    header->length = sizeof *header;
    state.epoch = 1;
    state.hash = state.novel_at = 0;
    /* A fork goes on in its parent's frames, which have no items in this file. */
    if (parent && is_first_thread) {
        header->depth = parent->depth;
        copy(header->frames, parent->frames, sizeof header->frames);
    } else {
        state.program_depth = 0;
    }
    for (uint32_t depth = 0; depth < header->depth; depth++)
        state.stack[depth].item = 0;
    is_first_thread = 1;
    state.header = header;
    note_ancestry(is_fork);
    unlock();
}

void minthint_note_request(void)
{
    if (!state.header || !is_first_thread || state.has_tests || state.slices == MOST_SLICES ||
        printed_by_suite() == state.header->output_bytes || !lock())
        return;
    state.slices++;
    catch_up();
    begin(1);
}

/* The parent runs on and changes its header, so the child needs the stack as it was at the fork. */
static MINTHINT_STATE struct header at_fork;

static void before_fork(void)
{
    if (state.header)
        copy(&at_fork, state.header, sizeof at_fork);
}

static void after_fork(void)
{
    if (state.header) {
        state.header = &at_fork;
        begin(1);
    }
}

static void note_exit(int status, void *unused)
{
    (void)unused;
    if (state.header)
        state.header->exited = (status & 0xff) + 1;
}

/* A library calls this through the dynamic linker, and so reaches the program's copy if there is one. */
__attribute__((weak)) int minthint_adopt(uint32_t executable, const char *library)
{
    for (uint32_t index = 0; index < minthint_map.library_count; index++)
        if (minthint_map.libraries[index].executable == executable)
            state.libraries[index] = (uintptr_t)library;
    return library != __ehdr_start;
}

__attribute__((constructor(101))) static void start(void)
{
    if (minthint_adopt(minthint_map.executable, __ehdr_start))
        return;
    if (minthint_map.text_bytes)
        begin(0);
    minthint_watch();
    pthread_atfork(before_fork, 0, after_fork);
    on_exit(note_exit, 0);
}
