/* Texts: panes of paragraphs that are wrapped to whatever width they get (text_pane.c). Like a list, a text is
 * plain JSON. It has a `title`, `paragraphs` of {text, tone}, the `keys` that work in it, and may have `share`,
 * from 0 to 1, which is drawn as a bar in the title. The caller owns a new text. */
#ifndef TUI_TEXTS_H
#define TUI_TEXTS_H

#include "repl/json.h"

/* Takes a reply of `frame`. */
json_t *frame_text(const json_t *frame);

/* Takes what put_lesson has put, and the lines that the page's commands have printed, which may be NULL. */
json_t *lesson_text(const json_t *lesson, const json_t *printed);

#endif
