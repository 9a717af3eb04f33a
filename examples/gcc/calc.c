/* A calculator with variables: it compiles each statement to stack code, then runs that. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum op { PUSH, LOAD, STORE, ADD, SUB, MUL, DIV, MOD, POW, NEG, LESS, EQUAL, SKIP_IF_ZERO, SKIP };

struct step { enum op op; long operand; };
struct parser { const char *at, *error; struct step code[256]; int length; };

static char names[32][16];
static long values[32];
static int name_count;

static int emit(struct parser *p, enum op op, long operand)
{
    if (p->length == 255)
        p->error = "too long";
    else
        p->code[p->length++] = (struct step){op, operand};
    return p->length - 1;
}

static int accept(struct parser *p, const char *token)
{
    while (isspace((unsigned char)*p->at))
        p->at++;
    if (p->error || strncmp(p->at, token, strlen(token)))
        return 0;
    p->at += strlen(token);
    return 1;
}

static int variable(struct parser *p)
{
    char name[16] = "";
    for (int i = 0; isalnum((unsigned char)*p->at); p->at++)
        if (i < 15)
            name[i++] = *p->at;
    for (int i = 0; i < name_count; i++)
        if (!strcmp(names[i], name))
            return i;
    if (name_count == 32) {
        p->error = "too many names";
        return 0;
    }
    strcpy(names[name_count], name);
    return name_count++;
}

static void expression(struct parser *p);

static void factor(struct parser *p)
{
    if (accept(p, "-")) {
        factor(p);
        emit(p, NEG, 0);
    } else if (accept(p, "(")) {
        expression(p);
        if (!accept(p, ")"))
            p->error = "expected )";
    } else if (isdigit((unsigned char)*p->at)) {
        char *end;
        emit(p, PUSH, strtol(p->at, &end, 0));
        p->at = end;
    } else if (isalpha((unsigned char)*p->at)) {
        int slot = variable(p), assigns = accept(p, ":=");
        if (assigns)
            expression(p);
        emit(p, assigns ? STORE : LOAD, slot);
    } else {
        p->error = "expected a value";
    }
    if (accept(p, "^")) {
        factor(p);
        emit(p, POW, 0);
    }
}

static void term(struct parser *p)
{
    factor(p);
    for (;;) {
        enum op op = accept(p, "*") ? MUL : accept(p, "/") ? DIV : accept(p, "%") ? MOD : PUSH;
        if (op == PUSH)
            return;
        factor(p);
        emit(p, op, 0);
    }
}

static void sum(struct parser *p)
{
    term(p);
    for (int plus; (plus = accept(p, "+")) || accept(p, "-");) {
        term(p);
        emit(p, plus ? ADD : SUB, 0);
    }
}

static void expression(struct parser *p)
{
    sum(p);
    for (int less; (less = accept(p, "<")) || accept(p, "==");) {
        sum(p);
        emit(p, less ? LESS : EQUAL, 0);
    }
    if (accept(p, "?")) {
        int test = emit(p, SKIP_IF_ZERO, 0);
        expression(p);
        int leave = emit(p, SKIP, 0);
        if (!accept(p, ":"))
            p->error = "expected :";
        expression(p);
        p->code[test].operand = leave - test;
        p->code[leave].operand = p->length - 1 - leave;
    }
}

static long power(unsigned long base, long exponent)
{
    unsigned long result = 1;
    for (; exponent > 0; exponent /= 2, base *= base)
        if (exponent % 2)
            result *= base;
    return (long)result;
}

const char *evaluate(const char *text, long *result)
{
    struct parser p = {.at = text};
    long stack[257] = {0}, *top = stack;
    expression(&p);
    if (p.error || *p.at)
        return p.error ? p.error : "unexpected text";
    for (struct step *s = p.code; s < p.code + p.length; s++) {
        if ((s->op == DIV || s->op == MOD) && !*top)
            return "division by zero";
        switch (s->op) {
        case PUSH: *++top = s->operand; break;
        case LOAD: *++top = values[s->operand]; break;
        case STORE: values[s->operand] = *top; break;
        case ADD: top--; top[0] += top[1]; break;
        case SUB: top--; top[0] -= top[1]; break;
        case MUL: top--; top[0] *= top[1]; break;
        case DIV: top--; top[0] /= top[1]; break;
        case MOD: top--; top[0] %= top[1]; break;
        case POW: top--; top[0] = power(top[0], top[1]); break;
        case NEG: *top = -*top; break;
        case LESS: top--; top[0] = top[0] < top[1]; break;
        case EQUAL: top--; top[0] = top[0] == top[1]; break;
        case SKIP_IF_ZERO: s += *top-- ? 0 : s->operand; break;
        case SKIP: s += s->operand; break;
        }
    }
    *result = *top;
    return NULL;
}

int main(void)
{
    char line[256];
    while (fgets(line, sizeof line, stdin)) {
        long result;
        const char *error = evaluate(line, &result);
        if (error)
            printf("error: %s\n", error);
        else
            printf("%ld\n", result);
    }
    return 0;
}
