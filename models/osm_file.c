/* Gets a map to readosm, and its roads back. readosm crashes on some damaged files, so it runs in a process of
 * its own. */
#include "models/streets.h"

#include <expat.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static bool is_pbf(const lw_text *bytes) {
    return memmem(bytes->bytes, LW_MIN(bytes->size, 32), "OSMHeader", 9) != NULL;
}

bool lw_is_map(const lw_text *bytes) {
    const char *tag = memmem(bytes->bytes, LW_MIN(bytes->size, 2048), "<osm", 4);
    return lw_has_extension(bytes->name, ".osm") || lw_has_extension(bytes->name, ".pbf") || is_pbf(bytes) ||
           (tag && memchr(bytes->bytes, '<', LW_MIN(bytes->size, 8)));
}

typedef struct {
    XML_Parser parser;
    const char *fault;
} inspection;

/* readosm reads coordinates with atof, which takes "48,2" for 48 without a word. */
static void inspect_element(void *context, const char *name, const char **attributes) {
    inspection *state = context;
    double number = 0;
    for (; strcmp(name, "node") == 0 && *attributes; attributes += 2)
        if ((strcmp(*attributes, "lat") == 0 || strcmp(*attributes, "lon") == 0) &&
            (!lw_parse_number(lw_word_of(attributes[1]), &number) ||
             fabs(number) > (attributes[0][1] == 'a' ? 90 : 180))) {
            state->fault = "a node's 'lat' or 'lon' is not a number of degrees with a decimal point";
            XML_StopParser(state->parser, XML_FALSE);
        }
}

static void inspect_doctype(void *context, const char *name, const char *system, const char *public,
                            int has_subset) {
    inspection *state = context;
    if (has_subset) {
        state->fault = "it declares entities in its DOCTYPE, and those are not read";
        XML_StopParser(state->parser, XML_FALSE);
    }
}

/* readosm does not say where a file is at fault, so XML is checked first. */
static bool inspect_xml(const lw_text *bytes, lw_monitor *monitor) {
    inspection state = {XML_ParserCreate(NULL), NULL};
    if (!state.parser)
        return lw_no_memory(monitor);
    XML_SetUserData(state.parser, &state);
    XML_SetStartElementHandler(state.parser, inspect_element);
    XML_SetStartDoctypeDeclHandler(state.parser, inspect_doctype);
    bool whole = true;
    for (size_t at = 0, piece = 1 << 20; whole && at <= bytes->size; at += piece)
        whole = XML_Parse(state.parser, bytes->bytes + at, (int)LW_MIN(piece, bytes->size - at),
                          at + piece > bytes->size) == XML_STATUS_OK;
    if (!whole)
        (void)lw_fail_at(monitor, bytes->name, (int)XML_GetCurrentLineNumber(state.parser), "%s%s",
                         state.fault ? "" : "this is no whole OpenStreetMap file: ",
                         state.fault ? state.fault : XML_ErrorString(XML_GetErrorCode(state.parser)));
    XML_ParserFree(state.parser);
    return whole;
}

/* readosm opens only paths, and only those that end as it expects. */
static bool write_copy(const lw_text *bytes, char *path, size_t size) {
    const char *folder = getenv("TMPDIR");
    snprintf(path, size, "%s/leeway-XXXXXX%s", folder && *folder ? folder : "/tmp",
             is_pbf(bytes) ? ".pbf" : ".osm");
    const int descriptor = mkstemps(path, 4);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    const bool written = file && fwrite(bytes->bytes, 1, bytes->size, file) == bytes->size;
    if (file && fclose(file) == 0 && written)
        return true;
    if (descriptor >= 0)
        unlink(path);
    return false;
}

/* The text is UTF-8 afterwards, whatever its declaration says, so that is blanked. */
static bool clean_xml(lw_pool *pool, lw_text *text, lw_monitor *monitor) {
    if (!lw_text_decode(pool, text, monitor))
        return false;
    char *begin = text->bytes + strspn(text->bytes, " \t\n");
    const char *end = strncmp(begin, "<?xml", 5) == 0 ? strstr(begin, "?>") : NULL;
    for (; end && begin < end + 2; begin++)
        *begin = *begin == '\n' ? '\n' : ' ';
    return inspect_xml(text, monitor);
}

static void send(FILE *file, const void *items, int count, size_t size) {
    fwrite(&count, sizeof count, 1, file);
    if (count)
        fwrite(items, size, (size_t)count, file);
}

static void *receive(lw_pool *pool, FILE *file, int *count, size_t size) {
    void *items = fread(count, sizeof *count, 1, file) == 1 ? lw_pool_take(pool, *count, size) : NULL;
    return items && fread(items, size, (size_t)*count, file) == (size_t)*count ? items : NULL;
}

#define SEND(file, list) send(file, (list).at, (list).count, sizeof *(list).at)
#define RECEIVE(pool, file, list)                                                                              \
    ((list).at = receive(pool, file, &(list).count, sizeof *(list).at), (list).capacity = (list).count,        \
     (list).at != NULL)

static _Noreturn void parse_and_send(const char *path, FILE *file) {
    lw_pool pool = {0};
    lw_roads roads = {0};
    for (int number = 1; number < NSIG; number++) /* the parent's handlers would reset its terminal */
        signal(number, SIG_DFL);
    close(STDERR_FILENO);
    if (!lw_osm_parse(&pool, path, &roads))
        _exit(EXIT_FAILURE);
    SEND(file, roads.places);
    SEND(file, roads.roads);
    SEND(file, roads.path);
    for (int name = 0; name < roads.names.count; name++)
        send(file, lw_index_key(&roads.names, name), (int)lw_index_bytes(&roads.names, name), 1);
    _exit(fflush(file) == 0 && !ferror(file) ? EXIT_SUCCESS : EXIT_FAILURE);
}

static bool receive_roads(lw_pool *pool, FILE *file, lw_roads *roads) {
    LW_SCRATCH(scratch);
    int size = 0;
    rewind(file);
    if (!RECEIVE(pool, file, roads->places) || !RECEIVE(pool, file, roads->roads) ||
        !RECEIVE(pool, file, roads->path))
        return false;
    for (const char *name; (name = receive(&scratch, file, &size, 1));)
        lw_index_add(pool, &roads->names, name, (size_t)size);
    return !scratch.failed;
}

static bool succeeds(pid_t child, const lw_monitor *monitor) {
    int status = -1;
    while (waitpid(child, &status, WNOHANG) == 0) {
        if (lw_cancelled(monitor))
            kill(child, SIGKILL);
        usleep(1000);
    }
    return status == 0;
}

bool lw_osm_read(lw_pool *pool, lw_text *bytes, lw_roads *roads, lw_monitor *monitor) {
    char copy[4096];
    if (!is_pbf(bytes) && !clean_xml(pool, bytes, monitor))
        return false;
    if (!write_copy(bytes, copy, sizeof copy))
        return lw_fail_at(monitor, bytes->name, 0,
                          "cannot unpack it to '%.200s'; set TMPDIR to a folder with room", copy);
    FILE *file = tmpfile();
    const pid_t child = file ? fork() : -1;
    if (child == 0)
        parse_and_send(copy, file);
    const bool read = child > 0 && succeeds(child, monitor) && receive_roads(pool, file, roads);
    unlink(copy);
    if (file)
        fclose(file);
    if (!lw_pool_ok(pool, monitor) || (lw_cancelled(monitor) && !lw_fail(monitor, "interrupted")))
        return false;
    return read || lw_fail_at(monitor, bytes->name, 0, "%s",
                              child < 0 ? "there is no room for a process to read it"
                                        : "the map is damaged or cut short; download it again");
}
