#include "tui/texts.h"

#include "repl/printer.h"

static void add_paragraph(json_t *text, tone shade, const char *words) {
    append(list_in(text, "paragraphs"), json_pack("{so si}", "text", text_json(words), "tone", shade));
}

json_t *frame_text(const json_t *frame) {
    const int number = get_count(frame, "frame"), last = get_count(frame, "frames") - 1;
    json_t *text = json_object();
    put_format(text, "title", "%s, frame %d of %d", get_text(frame, "method"), number, last);
    put_count(text, "frame", number);
    put_count(text, "last", last);
    put_number(text, "share", last > 0 ? (double)number / last : 0);
    put_text(text, "keys", "x plays  X rewinds  ( ) a frame  { } ten");
    add_paragraph(text, STRONG, get_text(frame, "caption"));
    lw_paragraph estimate = {""};
    lw_say(&estimate, "Estimate of %s at the start: %s", get_text(frame, "objective"),
           has(frame, "estimate") ? NUMBER(get_number(frame, "estimate")) : "not finite");
    add_paragraph(text, FIRST_COLOUR, estimate.text);
    for (int i = 0; i < get_size(frame, "details"); i++)
        add_paragraph(text, PLAIN, get_text_at(frame, "details", i));
    return text;
}

static tone tone_of_kind(const char *kind) {
    static const struct {
        const char *kind;
        tone shade;
    } TONES[] = {{"command", FIRST_COLOUR},
                 {"question", STRONG},
                 {"right", GOOD},
                 {"wrong", CAUTION},
                 {"hint", CAUTION}};
    for (int i = 0; i < LW_COUNT(TONES); i++)
        if (strcmp(kind, TONES[i].kind) == 0)
            return TONES[i].shade;
    return PLAIN;
}

static const char *keys_of_lesson(const char *waiting) {
    if (strcmp(waiting, "pause") == 0)
        return "enter goes on";
    if (strcmp(waiting, "task") == 0)
        return "enter gives a hint  g skips";
    return *waiting ? "0-9 or enter answers  g skips" : "enter closes  e picks another";
}

json_t *lesson_text(const json_t *lesson, const json_t *printed) {
    json_t *text = json_object();
    put_format(text, "title", "Lesson: %s", get_text(lesson, "title"));
    put_text(text, "waiting", get_text(lesson, "waiting"));
    put_text(text, "keys", keys_of_lesson(get_text(lesson, "waiting")));
    int last_command = -1;
    for (int i = 0; i < get_size(lesson, "page"); i++)
        if (strcmp(get_text(get_item(lesson, "page", i), "kind"), "command") == 0)
            last_command = i;
    list_in(text, "paragraphs");
    for (int i = 0; i < get_size(lesson, "page"); i++) {
        const json_t *part = get_item(lesson, "page", i);
        const bool is_command = strcmp(get_text(part, "kind"), "command") == 0;
        lw_paragraph words = {""};
        /* Commands that follow one another share a line, to leave the room to the lesson's own words. */
        lw_say(&words, "%s%s", is_command ? "> " : "", get_text(part, "text"));
        while (is_command && strcmp(get_text(get_item(lesson, "page", i + 1), "kind"), "command") == 0)
            lw_say(&words, "; %s", get_text(get_item(lesson, "page", ++i), "text"));
        if (*words.text)
            add_paragraph(text, tone_of_kind(get_text(part, "kind")), words.text);
        for (size_t line = 0; i == last_command && line < json_array_size(printed); line++)
            add_paragraph(text, FAINT, text_of(json_array_get(printed, line)));
    }
    return text;
}
