/* Counts the words of standard input, and lists the commonest, each with its nearest spelling. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST = 31, SHOWN = 10 };

struct word { struct word *side[2]; int height, count; char text[LONGEST + 1]; };

static int height(const struct word *w) { return w ? w->height : 0; }
static int smaller(int a, int b) { return a < b ? a : b; }

static struct word *measured(struct word *w)
{
    int left = height(w->side[0]), right = height(w->side[1]);
    w->height = 1 + (left > right ? left : right);
    return w;
}

static struct word *lift(struct word *w, int side)
{
    struct word *child = w->side[side];
    w->side[side] = child->side[!side];
    child->side[!side] = measured(w);
    return measured(child);
}

struct word *insert(struct word *w, const char *text)
{
    if (!w) {
        if (!(w = calloc(1, sizeof *w)))
            abort();
        strcpy(w->text, text);
    }
    int order = strcmp(text, w->text), side = order > 0;
    if (!order) {
        w->count++;
        return measured(w);
    }
    struct word *child = w->side[side] = insert(w->side[side], text);
    if (height(child) - height(w->side[!side]) < 2)
        return measured(w);
    if (height(child->side[!side]) > height(child->side[side]))
        w->side[side] = lift(child, !side);
    return lift(w, side);
}

int distance(const char *a, const char *b)
{
    int row[LONGEST + 1], length = (int)strlen(b);
    for (int j = 0; j <= length; j++)
        row[j] = j;
    for (int i = 0; a[i]; i++) {
        int corner = row[0]++;
        for (int j = 1; j <= length; j++) {
            int above = row[j];
            row[j] = smaller(smaller(above, row[j - 1]) + 1, corner + (a[i] != b[j - 1]));
            corner = above;
        }
    }
    return row[length];
}

static const struct word *nearest(const struct word *w, const char *text, const struct word *best)
{
    if (!w)
        return best;
    int own = distance(w->text, text);
    if (own && (!best || own < distance(best->text, text)))
        best = w;
    return nearest(w->side[1], text, nearest(w->side[0], text, best));
}

static void rank(const struct word *w, const struct word *top[SHOWN + 1])
{
    if (!w)
        return;
    rank(w->side[0], top);
    int at = SHOWN;
    for (; at && (!top[at - 1] || top[at - 1]->count < w->count); at--)
        top[at] = top[at - 1];
    top[at] = w;
    rank(w->side[1], top);
}

static int read_word(char text[LONGEST + 1])
{
    int length = 0;
    for (int c; (c = getchar()) != EOF && (isalpha(c) || !length);)
        if (isalpha(c) && length < LONGEST)
            text[length++] = (char)tolower(c);
    text[length] = '\0';
    return length;
}

int main(void)
{
    struct word *all = NULL;
    const struct word *top[SHOWN + 1] = {NULL};
    char text[LONGEST + 1];
    long total = 0;
    for (; read_word(text); total++)
        all = insert(all, text);
    rank(all, top);
    for (int i = 0; i < SHOWN && top[i]; i++) {
        const struct word *like = nearest(all, top[i]->text, NULL);
        printf("%5.1f%% %s", 100.0 * top[i]->count / total, top[i]->text);
        if (like)
            printf(" (like %s)", like->text);
        putchar('\n');
    }
    return 0;
}
