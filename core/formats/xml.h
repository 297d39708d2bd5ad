/* An XML file as a tree, by expat. Entities are refused, so nothing is expanded or fetched. */
#ifndef LW_XML_H
#define LW_XML_H

#include "core/base/text.h"
#include "core/base/words.h"

enum { LW_DEEPEST_XML = 256 };

typedef struct lw_element {
    const char *name;
    const char *attributes; /* names and values, each ended by a zero, and then an empty name */
    const char *text;       /* if it has no children */
    int line;
    struct lw_element *first, *next;
} lw_element;

/* NULL if the text is no XML, or its root has another name. */
const lw_element *lw_xml_read(lw_pool *pool, const lw_text *text, const char *root, lw_monitor *monitor);

/* Names match in any case. The first child of that name, or NULL; and the next one after it. */
const lw_element *lw_xml_child(const lw_element *parent, const char *name);
const lw_element *lw_xml_sibling(const lw_element *child, const char *name);
#define LW_FOR_CHILDREN(child, parent, name)                                                                   \
    for (const lw_element *child = lw_xml_child(parent, name); child; child = lw_xml_sibling(child, name))

static inline bool lw_xml_is(const lw_element *element, const char *name) {
    return lw_word_is(lw_word_of(element->name), name);
}

/* Empty if it is absent. */
lw_word lw_xml_attribute(const lw_element *element, const char *name);
/* Takes the next word off a text; false when none is left. */
bool lw_xml_word(const char **text, lw_word *word);

#endif
