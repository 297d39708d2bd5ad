/* The views: the panes among which the user chooses by tab. They are the kinds of `plot`, in their order, and
 * then the source and the table of states. */
#ifndef TUI_VIEWS_H
#define TUI_VIEWS_H

#include "repl/plot/plots.h"

#define SOURCE_VIEW (plot_kind_count)
#define STATES_VIEW (plot_kind_count + 1)
#define VIEW_COUNT (plot_kind_count + 2)
/* This view has no tab. `watch` and `frame` show it, and any other view takes its place. */
#define FRAME_VIEW VIEW_COUNT
enum { MOST_VIEWS = 16 };

/* Returns a view's name, which is also the key of its part of a snapshot. */
static inline const char *view_name(int view) {
    static const char *const OTHERS[] = {"source", "states", "frame"};
    return view < plot_kind_count ? plot_kinds[view].name : OTHERS[view - plot_kind_count];
}

/* Returns the text of a view's tab. */
static inline const char *view_label(int view) {
    return view < plot_kind_count ? plot_kinds[view].label : view_name(view);
}

/* Returns the view of that name, or -1. */
static inline int find_view(const char *name) {
    for (int view = 0; view <= FRAME_VIEW; view++)
        if (strcmp(view_name(view), name) == 0)
            return view;
    return -1;
}

#endif
