/* Runs commands through a session, and prints each reply's JSON. Without arguments it plays the first lesson.
 */
#include "core/leeway.h"

#include <stdio.h>

int main(int count, char **arguments) {
    lw_session *session = lw_session_new(NULL, NULL);
    if (!session)
        return 1;
    const lw_status status = lw_session_run(session, count > 1 ? arguments[1] : "lesson 1");
    for (int i = 0; i < lw_session_replies(session); i++)
        puts(lw_session_reply(session, i));
    lw_session_free(session);
    return (int)status;
}
