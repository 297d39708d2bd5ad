/* Draws a tree of states and actions as SVG, from left to right. Each level has a column, as wide as its widest
 * node. Each subtree has a band of its own, so no arrows cross, and a node lies midway between its first child
 * and its last. */
#include "repl/plot/svg.h"

#include <math.h>

/* A text is broken after WRAP letters. The other lengths are in pixels. */
enum { WRAP = 36, TEXT_HEIGHT = 15, PADDING = 7, GAP = 8, BEND = 36, MOST_LEVELS = 72 };

typedef struct {
    const json_t *node;
    int level, parent;
    double width, height;
    double y;    /* The height of its middle. */
    bool chosen; /* It is an action that the policy takes, or an outcome of one. */
} box;

typedef struct {
    FILE *file;
    box *boxes; /* In the order of the figure's nodes, in which a subtree follows its root. */
    int count;
    double left[MOST_LEVELS];  /* For each level, where its column begins. */
    double arrow[MOST_LEVELS]; /* For each level, the room that the texts on its arrows need. */
} drawing;

/* Takes the next line off a text, and breaks it at a space after a comma if it can, or else at any. */
static lw_paragraph next_line(const char **text) {
    const char *start = *text;
    int length = (int)strlen(start);
    if (length > WRAP) {
        int comma = 0, space = 0;
        for (int at = 1; start[at] && (at <= WRAP || !space); at++) {
            space = start[at] == ' ' ? at : space;
            comma = start[at] == ' ' && strchr(",;", start[at - 1]) ? at : comma;
        }
        if (space)
            length = comma ? comma : space;
    }
    *text = start + length + strspn(start + length, " ");
    lw_paragraph line = {""};
    lw_say(&line, "%.*s", length, start);
    return line;
}

/* Makes room in a box for a text. */
static void fit(box *own, const char *text) {
    while (*text) {
        own->width = fmax(own->width, 2 * PADDING + 4 + CHARACTER * text_width(next_line(&text).text));
        own->height += TEXT_HEIGHT;
    }
}

/* Measures the boxes and the columns, and returns the width of the drawing. */
static double measure(drawing *graph, const json_t *figure) {
    double widest[MOST_LEVELS] = {0}, right = MARGIN;
    for (int i = 0; i < graph->count; i++) {
        box *own = &graph->boxes[i];
        own->node = get_item(figure, "nodes", i);
        own->level = LW_MIN(get_count(own->node, "level"), MOST_LEVELS - 1);
        own->height = 1.5 * PADDING;
        fit(own, get_text(own->node, "text"));
        fit(own, get_text(own->node, "note"));
        widest[own->level] = fmax(widest[own->level], own->width);
        const int letters = text_width(get_text(own->node, "arrow"));
        graph->arrow[own->level] = fmax(graph->arrow[own->level], 14 + CHARACTER * letters);
    }
    for (int level = 0; level < MOST_LEVELS && widest[level] > 0; level++) {
        graph->left[level] = level ? right + BEND + graph->arrow[level] : right;
        right = graph->left[level] + widest[level];
    }
    return right + MARGIN;
}

/* Places the subtree of a box from `*bottom` down, and moves that past it. Returns the box after the subtree.
 */
static int place(drawing *graph, int root, double *bottom) {
    box *own = &graph->boxes[root];
    const double top = *bottom;
    int next = root + 1, last_child = -1;
    while (next < graph->count && graph->boxes[next].level > own->level) {
        last_child = next;
        graph->boxes[next].parent = root;
        graph->boxes[next].chosen =
            get_flag(graph->boxes[next].node, "chosen") || get_flag(own->node, "chosen");
        next = place(graph, next, bottom);
    }
    own->y = last_child < 0 ? top : (graph->boxes[root + 1].y + graph->boxes[last_child].y) / 2;
    /* A box that would rise out of its band moves down, and takes its subtree with it. */
    const double shift = fmax(top + own->height / 2 - own->y, 0);
    for (int i = root; i < next; i++)
        graph->boxes[i].y += shift;
    *bottom = fmax(*bottom + shift, own->y + own->height / 2 + GAP);
    return next;
}

static void write_arrow(const drawing *graph, const box *to) {
    const box *from = &graph->boxes[to->parent];
    const char *colour = to->chosen ? "#0072b2" : "#8a8a8a";
    const double end = graph->left[to->level], straight = end - graph->arrow[to->level];
    const double bend = straight - BEND, middle = straight - BEND / 2.0;
    fprintf(graph->file,
            "<path d=\"M%.1f %.1fH%.1fC%.1f %.1f %.1f %.1f %.1f %.1fH%.1f\" fill=\"none\" stroke=\"%s\" "
            "stroke-width=\"%.1f\"/>\n",
            graph->left[from->level] + from->width, from->y, bend, middle, from->y, middle, to->y, straight,
            to->y, end - 7, colour, to->chosen ? 2 : 1.1);
    fprintf(graph->file, "<path d=\"M%.1f %.1fl-8 -4v8z\" fill=\"%s\"/>\n", end - 1, to->y, colour);
    if (*get_text(to->node, "arrow"))
        svg_text(graph->file, end - 12, to->y - 5, "text-anchor=\"end\" font-size=\"11\"",
                 get_text(to->node, "arrow"));
}

/* An action is round, and blue if it is chosen. A goal is green, and a state shown elsewhere is dashed. */
static void write_outline(const drawing *graph, const box *own) {
    const bool action = strcmp(get_text(own->node, "kind"), "action") == 0;
    const char *style = "fill=\"white\" stroke=\"#333333\"";
    if (action)
        style = own->chosen ? "fill=\"#d5e9f6\" stroke=\"#0072b2\" stroke-width=\"2\"" : "fill=\"#efefef\"";
    else if (get_flag(own->node, "goal"))
        style = "fill=\"#d6f0e6\" stroke=\"#009e73\" stroke-width=\"2\"";
    else if (own->level == 0)
        style = "fill=\"#fdf0d5\" stroke=\"#333333\" stroke-width=\"2\"";
    fprintf(graph->file, "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" rx=\"%d\" %s%s/>\n",
            graph->left[own->level], own->y - own->height / 2, own->width, own->height, action ? 13 : 3, style,
            get_flag(own->node, "repeat") ? " stroke-dasharray=\"4 3\"" : "");
}

static void write_node(const drawing *graph, const box *own) {
    const double x = graph->left[own->level] + own->width / 2;
    double y = own->y - own->height / 2 + 1.5;
    if (strcmp(get_text(own->node, "kind"), "more") != 0)
        write_outline(graph, own);
    for (const char *text = get_text(own->node, "text"); *text;) {
        y += TEXT_HEIGHT;
        svg_text(graph->file, x, y, "text-anchor=\"middle\"", next_line(&text).text);
    }
    for (const char *note = get_text(own->node, "note"); *note;) {
        y += TEXT_HEIGHT;
        svg_text(graph->file, x, y, "text-anchor=\"middle\" font-size=\"11\" fill=\"#555555\"",
                 next_line(&note).text);
    }
}

void svg_graph(FILE *file, const json_t *figure) {
    LW_SCRATCH(scratch);
    drawing graph = {.file = file, .boxes = LW_NEW(&scratch, box, get_size(figure, "nodes"))};
    graph.count = graph.boxes ? get_size(figure, "nodes") : 0;
    const double width = measure(&graph, figure);
    double bottom = TOP;
    if (graph.count)
        place(&graph, 0, &bottom);
    const double title_width = 2 * MARGIN + (CHARACTER + 1.5) * text_width(get_text(figure, "title"));
    svg_begin(file, figure, fmax(width, title_width), bottom + MARGIN - GAP);
    /* The policy's arrows come last, so that none of the others covers them. */
    for (int chosen = 0; chosen < 2; chosen++)
        for (int i = 1; i < graph.count; i++)
            if (graph.boxes[i].chosen == chosen)
                write_arrow(&graph, &graph.boxes[i]);
    for (int i = 0; i < graph.count; i++)
        write_node(&graph, &graph.boxes[i]);
}
