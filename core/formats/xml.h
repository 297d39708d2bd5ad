/* An XML file as a tree, by expat. Entities are refused, so nothing is expanded or fetched. */
#ifndef LW_XML_H
#define LW_XML_H

#include "core/base/text.h"
#include "core/base/words.h"

enum { LW_DEEPEST_XML = 256 }; /* The most elements that may be open at once. */

typedef struct lw_element {
    const char *name;
    const char *attributes; /* Names and values in turn, each ended by a zero, and then an empty name. */
    const char *text;       /* The content of an element without children. Otherwise it is empty. */
    int line;
    struct lw_element *first, *next; /* The first child and the next sibling, or NULL. */
} lw_element;

/* Builds the tree in the pool, and returns its root. Returns NULL, with the line and the reason in the
 * monitor, if the text is no XML or the root is not called `root`. Here and below, names match in any case.
 */
const lw_element *lw_xml_read(lw_pool *pool, const lw_text *text, const char *root, lw_monitor *monitor);

/* Returns the first child of that name, or NULL. The parent may be NULL. */
const lw_element *lw_xml_child(const lw_element *parent, const char *name);
/* Returns the next element of that name after a child, or NULL. */
const lw_element *lw_xml_sibling(const lw_element *child, const char *name);
#define LW_FOR_CHILDREN(child, parent, name)                                                                   \
    for (const lw_element *child = lw_xml_child(parent, name); child; child = lw_xml_sibling(child, name))

/* Tests an element's name. */
static inline bool lw_xml_is(const lw_element *element, const char *name) {
    return lw_word_is(lw_word_of(element->name), name);
}

/* Returns an attribute's value without the spaces around it. It is empty if the attribute is absent. */
lw_word lw_xml_attribute(const lw_element *element, const char *name);
/* Takes the next word off a text. Returns false, with an empty word, when none is left. */
bool lw_xml_word(const char **text, lw_word *word);

#endif
