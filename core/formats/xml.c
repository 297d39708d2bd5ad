#include "core/formats/xml.h"

#include <expat.h>

enum {
    SLAB = 1 << 16, /* The bytes that are taken from the pool at a time. */
    PIECE = 1 << 20 /* The bytes that expat gets at a time, so that a cancel is noticed. */
};

static const char SPACES[] = " \t\n\r";

typedef struct {
    lw_pool *pool;
    XML_Parser parser;
    char *room;                             /* The unused part of the current slab. */
    size_t left;                            /* Its size. */
    LW_LIST(char) text;                     /* The characters since the last opening tag. */
    int depth;                              /* The number of open elements. */
    int lines_skipped;                      /* The blank lines before the XML, which expat has not seen. */
    lw_element top;                         /* A parent for the root. */
    lw_element *open[LW_DEEPEST_XML + 1];   /* For each depth, the element that is open. */
    lw_element **tails[LW_DEEPEST_XML + 1]; /* For each depth, the link that its next child goes into. */
    const char *fault;                      /* Why a handler stopped the parser, or NULL. */
} builder;

/* A file has many small elements, and a block for each would double their memory. */
static void *take(builder *tree, size_t bytes) {
    bytes = (bytes + 7) / 8 * 8;
    if (bytes > tree->left) {
        tree->room = LW_NEW(tree->pool, char, (int64_t)LW_MAX(bytes, SLAB));
        tree->left = tree->room ? LW_MAX(bytes, SLAB) : 0;
    }
    if (!tree->room)
        return NULL;
    tree->left -= bytes;
    char *taken = tree->room;
    tree->room += bytes;
    return taken;
}

static void give_up(builder *tree, const char *fault) {
    tree->fault = fault;
    XML_StopParser(tree->parser, XML_FALSE);
}

static void open_element(void *data, const char *name, const char **attributes) {
    builder *tree = data;
    size_t bytes = sizeof(lw_element) + strlen(name) + 2;
    for (const char **word = attributes; *word; word++)
        bytes += strlen(*word) + 1;
    lw_element *element = tree->depth < LW_DEEPEST_XML ? take(tree, bytes) : NULL;
    if (!element) {
        give_up(tree, tree->pool->failed ? "it does not fit in memory"
                                         : "elements are nested deeper than the limit of 256");
        return;
    }
    /* The name and the attributes are stored right after the element. */
    char *own_name = (char *)(element + 1);
    char *words = stpcpy(own_name, name) + 1;
    *element = (lw_element){.name = own_name,
                            .attributes = words,
                            .text = "",
                            .line = tree->lines_skipped + (int)XML_GetCurrentLineNumber(tree->parser)};
    for (; *attributes; attributes++)
        words = stpcpy(words, *attributes) + 1;
    *tree->tails[tree->depth] = element;
    tree->tails[tree->depth++] = &element->next;
    tree->open[tree->depth] = element;
    tree->tails[tree->depth] = &element->first;
    tree->text.count = 0;
}

static void close_element(void *data, const char *name) {
    builder *tree = data;
    if (tree->fault)
        return;
    lw_element *element = tree->open[tree->depth--];
    char *text = element->first ? NULL : take(tree, (size_t)tree->text.count + 1);
    if (text) {
        LW_COPY(text, tree->text.at, tree->text.count);
        element->text = text;
    }
}

static void add_text(void *data, const char *text, int length) {
    builder *tree = data;
    LW_APPEND(tree->pool, tree->text, text, length);
}

static void refuse_declarations(void *data, const char *name, const char *system, const char *public,
                                int has_subset) {
    if (has_subset)
        give_up(data,
                "it declares entities or defaults in its DOCTYPE, and those are not read; write them out");
}

static void refuse_entity(void *data, const char *name, int is_parameter) {
    give_up(data, "it uses an entity from another file, and those are not read; write it out");
}

static bool parse(builder *tree, const lw_text *text, lw_monitor *monitor) {
    const char *at = text->bytes, *end = at + text->size;
    /* XML allows nothing before its declaration, but editors leave blank lines there. */
    for (; *at && strchr(SPACES, *at); at++)
        tree->lines_skipped += *at == '\n';
    XML_SetUserData(tree->parser, tree);
    XML_SetElementHandler(tree->parser, open_element, close_element);
    XML_SetCharacterDataHandler(tree->parser, add_text);
    XML_SetStartDoctypeDeclHandler(tree->parser, refuse_declarations);
    XML_SetSkippedEntityHandler(tree->parser, refuse_entity);
    for (bool last = false; !last; at += last ? 0 : PIECE) {
        last = end - at <= PIECE;
        if (XML_Parse(tree->parser, at, last ? (int)(end - at) : PIECE, last) != XML_STATUS_OK)
            return lw_fail_at(monitor, text->name,
                              tree->lines_skipped + (int)XML_GetCurrentLineNumber(tree->parser), "%s%s",
                              tree->fault ? "" : "the XML is damaged or cut short: ",
                              tree->fault ? tree->fault : XML_ErrorString(XML_GetErrorCode(tree->parser)));
        if (!lw_may_go_on(monitor))
            return false;
    }
    return lw_pool_ok(tree->pool, monitor);
}

const lw_element *lw_xml_read(lw_pool *pool, const lw_text *text, const char *root, lw_monitor *monitor) {
    /* The text has been decoded to UTF-8, whatever encoding it declares. */
    builder tree = {.pool = pool, .parser = XML_ParserCreate("UTF-8")};
    tree.tails[0] = &tree.top.first;
    const bool read = tree.parser ? parse(&tree, text, monitor) : lw_no_memory(monitor);
    XML_ParserFree(tree.parser);
    const lw_element *found = tree.top.first;
    if (!read || !found)
        return NULL;
    if (!lw_xml_is(found, root)) {
        (void)lw_fail_at(monitor, text->name, found->line, "the root element is <%.80s>, not <%s>", found->name,
                         root);
        return NULL;
    }
    return found;
}

static const lw_element *first_named(const lw_element *element, const char *name) {
    while (element && !lw_xml_is(element, name))
        element = element->next;
    return element;
}

const lw_element *lw_xml_child(const lw_element *parent, const char *name) {
    return parent ? first_named(parent->first, name) : NULL;
}

const lw_element *lw_xml_sibling(const lw_element *child, const char *name) {
    return first_named(child->next, name);
}

lw_word lw_xml_attribute(const lw_element *element, const char *name) {
    for (const char *key = element->attributes, *value = NULL; *key; key = value + strlen(value) + 1) {
        value = key + strlen(key) + 1;
        if (lw_word_is(lw_word_of(key), name))
            return lw_word_trimmed(lw_word_of(value + strspn(value, SPACES)));
    }
    return lw_word_of("");
}

bool lw_xml_word(const char **text, lw_word *word) {
    const char *at = *text;
    while (*at && (unsigned char)*at <= ' ')
        at++;
    word->at = at;
    while ((unsigned char)*at > ' ')
        at++;
    word->length = (int)(at - word->at);
    *text = at;
    return word->length > 0;
}
