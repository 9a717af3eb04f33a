/* Packs standard input with a Huffman code, unpacks it again, and reports the sizes. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>

enum { SYMBOLS = 256, NODES = 2 * SYMBOLS, CAPACITY = 1 << 16 };

struct node { uint32_t weight; int parent, child[2]; };
struct tree { struct node node[NODES]; int root; };
struct heap { int item[SYMBOLS], size; };
struct bits { uint8_t *bytes; size_t at; };

static void put_bit(struct bits *b, int bit)
{
    if (b->at % 8 == 0)
        b->bytes[b->at / 8] = 0;
    b->bytes[b->at / 8] |= bit << b->at % 8;
    b->at++;
}

static int get_bit(struct bits *b)
{
    int bit = b->bytes[b->at / 8] >> b->at % 8 & 1;
    b->at++;
    return bit;
}

static void push(struct heap *h, const struct node *node, int item)
{
    int at = h->size++;
    for (; at && node[h->item[(at - 1) / 2]].weight > node[item].weight; at = (at - 1) / 2)
        h->item[at] = h->item[(at - 1) / 2];
    h->item[at] = item;
}

static int pop(struct heap *h, const struct node *node)
{
    int lightest = h->item[0], last = h->item[--h->size], at = 0;
    for (int next; (next = 2 * at + 1) < h->size; at = next) {
        if (next + 1 < h->size && node[h->item[next + 1]].weight < node[h->item[next]].weight)
            next++;
        if (node[last].weight <= node[h->item[next]].weight)
            break;
        h->item[at] = h->item[next];
    }
    h->item[at] = last;
    return lightest;
}

void build(struct tree *t, const uint8_t *text, size_t length)
{
    struct heap heap = {.size = 0};
    memset(t, 0, sizeof *t);
    for (size_t i = 0; i < length; i++)
        t->node[text[i]].weight++;
    for (int symbol = 0; symbol < SYMBOLS; symbol++)
        if (t->node[symbol].weight || symbol < 2)
            push(&heap, t->node, symbol);
    for (int next = SYMBOLS; heap.size > 1; next++) {
        for (int side = 0; side < 2; side++) {
            int child = pop(&heap, t->node);
            t->node[next].child[side] = child;
            t->node[next].weight += t->node[child].weight;
            t->node[child].parent = next;
        }
        push(&heap, t->node, next);
    }
    t->root = pop(&heap, t->node);
}

size_t pack(const struct tree *t, const uint8_t *text, size_t length, uint8_t *out)
{
    struct bits bits = {out, 0};
    for (size_t i = 0; i < length; i++) {
        uint8_t path[SYMBOLS];
        int depth = 0;
        for (int at = text[i]; at != t->root; at = t->node[at].parent)
            path[depth++] = t->node[t->node[at].parent].child[1] == at;
        while (depth)
            put_bit(&bits, path[--depth]);
    }
    return (bits.at + 7) / 8;
}

void unpack(const struct tree *t, uint8_t *packed, uint8_t *text, size_t length)
{
    struct bits bits = {packed, 0};
    for (size_t i = 0; i < length; i++) {
        int at = t->root;
        while (at >= SYMBOLS)
            at = t->node[at].child[get_bit(&bits)];
        text[i] = (uint8_t)at;
    }
}

uint32_t checksum(const uint8_t *bytes, size_t length)
{
    uint32_t sum = ~0u;
    for (size_t i = 0; i < length; i++) {
        sum ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            sum = sum & 1 ? sum >> 1 ^ 0xedb88320u : sum >> 1;
    }
    return ~sum;
}

int main(void)
{
    static uint8_t text[CAPACITY], packed[2 * CAPACITY], again[CAPACITY];
    static struct tree tree;
    for (size_t length; (length = fread(text, 1, CAPACITY, stdin));) {
        build(&tree, text, length);
        size_t size = pack(&tree, text, length, packed);
        unpack(&tree, packed, again, length);
        if (memcmp(text, again, length))
            return 1;
        printf("%zu to %zu bytes, checksum %08x\n", length, size, checksum(again, length));
    }
    return 0;
}
