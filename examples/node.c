/* A sensor node in C99: a plain participant, without keys, as docs/protocol.md describes it.
 *
 *     cc -std=c99 examples/node.c -lzmq -o node
 *     dconet run paper --set run.external=node-3     # prints the address to join at
 *     ./node node-3 tcp://127.0.0.1:PORT
 *
 * To try an observer of your own, change advance(). It asks for extended inputs, which bring a new
 * step matrix whenever a value is dropped or comes back.
 */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <zmq.h>

enum { VERSION = 1, MAX_DATA_BYTES = 1 << 20, POLL_MS = 50 };
static const double RECORD_EVERY = 0.25, JOIN_TIMEOUT = 30; /* seconds */

static void *launcher; /* the DEALER socket */
static void fail(const char *why);

static void *resize(void *memory, size_t count, size_t size) {
    if (count >= SIZE_MAX / size || !(memory = realloc(memory, count * size + 1)))
        fail("out of memory");
    return memory;
}

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

/* ---- Reading MessagePack ---- */

typedef enum { BAD, NIL, UINT, FLOAT, STR, BIN, ARRAY, MAP, OTHER } Kind;
typedef struct { const uint8_t *at, *end; } Cursor;
/* n is a UINT's value, a FLOAT's bits, or else a length. The contents start at body. */
typedef struct { Kind kind; uint64_t n; Cursor body; } Value;
static const Value NOTHING = {BAD, 0, {NULL, NULL}};

/* Read one value, but not the items of an array or a map. Never reads past the cursor's end. */
static Value head(Cursor *c) {
    /* For tags 0xc0 to 0xdf: the kind, the bytes of n, the bytes after it, and whether n more. */
    static const struct { Kind kind; uint8_t width, fixed; bool sized; } FORMATS[32] = {
        {NIL, 0, 0, 0},   {BAD, 0, 0, 0},   {OTHER, 0, 0, 0},  {OTHER, 0, 0, 0}, {BIN, 1, 0, 1},
        {BIN, 2, 0, 1},   {BIN, 4, 0, 1},   {OTHER, 1, 1, 1},  {OTHER, 2, 1, 1}, {OTHER, 4, 1, 1},
        {OTHER, 4, 0, 0}, {FLOAT, 8, 0, 0}, {UINT, 1, 0, 0},   {UINT, 2, 0, 0},  {UINT, 4, 0, 0},
        {UINT, 8, 0, 0},  {UINT, 1, 0, 0},  {UINT, 2, 0, 0},   {UINT, 4, 0, 0},  {UINT, 8, 0, 0},
        {OTHER, 0, 2, 0}, {OTHER, 0, 3, 0}, {OTHER, 0, 5, 0},  {OTHER, 0, 9, 0}, {OTHER, 0, 17, 0},
        {STR, 1, 0, 1},   {STR, 2, 0, 1},   {STR, 4, 0, 1},    {ARRAY, 2, 0, 0}, {ARRAY, 4, 0, 0},
        {MAP, 2, 0, 0},   {MAP, 4, 0, 0}};
    if (c->at == c->end) return NOTHING;
    uint8_t tag = *c->at++;
    Value v = NOTHING;
    uint64_t bytes = 0;
    if (tag < 0x80) v.kind = UINT, v.n = tag;
    else if (tag < 0x90) v.kind = MAP, v.n = tag & 0x0f;
    else if (tag < 0xa0) v.kind = ARRAY, v.n = tag & 0x0f;
    else if (tag < 0xc0) v.kind = STR, bytes = v.n = tag & 0x1f;
    else if (tag >= 0xe0) v.kind = OTHER; /* negative, which no field here may be */
    else {
        int f = tag - 0xc0;
        if (c->end - c->at < FORMATS[f].width) return NOTHING;
        bool negative = tag >= 0xd0 && tag <= 0xd3 && *c->at >= 0x80;
        v.kind = negative ? OTHER : FORMATS[f].kind;
        for (int i = 0; i < FORMATS[f].width; i++) v.n = v.n << 8 | *c->at++;
        bytes = FORMATS[f].fixed + (FORMATS[f].sized ? v.n : 0);
    }
    if (bytes > (uint64_t)(c->end - c->at)) return NOTHING;
    v.body = *c;
    c->at += bytes;
    return v;
}

/* Read one whole value. It is BAD if any part of it is, so a length never overstates. */
static Value next(Cursor *c) {
    Value whole = head(c);
    uint64_t left = 0;
    for (Value v = whole; v.kind != BAD; v = head(c), left--) {
        left += v.kind == ARRAY ? v.n : v.kind == MAP ? 2 * v.n : 0;
        if (left == 0) return whole;
    }
    return NOTHING;
}

static Value decode(zmq_msg_t *frame) {
    const uint8_t *bytes = zmq_msg_data(frame);
    Cursor c = {bytes, bytes + zmq_msg_size(frame)};
    Value v = next(&c);
    return c.at == c.end ? v : NOTHING;
}

static bool is_text(Value v, const char *text) {
    return v.kind == STR && v.n == strlen(text) && memcmp(v.body.at, text, v.n) == 0;
}

static bool is_uint(Value v, uint64_t n) { return v.kind == UINT && v.n == n; }

static Value get(Value map, const char *key) {
    for (uint64_t i = 0; map.kind == MAP && i < map.n; i++) {
        Value name = next(&map.body), value = next(&map.body);
        if (is_text(name, key)) return value;
    }
    return NOTHING;
}

static Value need(Value v, Kind kind) {
    if (v.kind != kind) fail("the launcher sent a message that this node cannot read");
    return v;
}

static char *copy_text(Value v) {
    char *text = resize(NULL, need(v, STR).n + 1, 1);
    memcpy(text, v.body.at, v.n);
    text[v.n] = '\0';
    return text;
}

static double from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* ---- Writing MessagePack: always in the widest format, which is the least code ---- */

typedef struct { uint8_t *bytes; size_t size, room; } Buffer;
static Buffer out; /* the message being written */

static void append(Buffer *b, const void *bytes, size_t count) {
    if (count > b->room - b->size) b->bytes = resize(b->bytes, b->room = 2 * b->room + count, 1);
    if (count) memcpy(b->bytes + b->size, bytes, count);
    b->size += count;
}

static void append_doubles(Buffer *b, const double *x, size_t count) { /* little-endian */
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &x[i], sizeof bits);
        for (int k = 0; k < 8; k++) append(b, &(uint8_t){(uint8_t)(bits >> 8 * k)}, 1);
    }
}

static void put_head(uint8_t tag, uint64_t n, int width) {
    append(&out, &tag, 1);
    while (width--) append(&out, &(uint8_t){(uint8_t)(n >> 8 * width)}, 1);
}

static void put_uint(uint64_t n) { put_head(0xcf, n, 8); }
static void put_bin(size_t bytes) { put_head(0xc6, bytes, 4); }
static void put_array(size_t items) { put_head(0xdd, items, 4); }
static void put_text(const char *s) { put_head(0xdb, strlen(s), 4), append(&out, s, strlen(s)); }

static void begin_control(const char *type, size_t other_keys) {
    out.size = 0;
    put_head(0xdf, 2 + other_keys, 4);
    put_text("version"), put_uint(VERSION);
    put_text("type"), put_text(type);
}

/* Sockets queue without limit, so this does not wait for a slow listener. */
static void send_to(void *socket) {
    if (zmq_send(socket, out.bytes, out.size, ZMQ_DONTWAIT) < 0) fail(zmq_strerror(zmq_errno()));
}

static void say_hello(const char *own_name) {
    begin_control("hello", 2);
    put_text("name"), put_text(own_name);
    put_text("extended"), put_head(0xc3, 0, 0); /* true */
    send_to(launcher);
}

static void tell_launcher(const char *type, const char *key, const char *text) {
    begin_control(type, 1);
    put_text(key), put_text(text);
    send_to(launcher);
}

/* ---- The node ---- */

/* `step` is NULL unless the matrix changes at this sample's tick. */
typedef struct Sample { struct Sample *later; double *step, values[]; } Sample;
typedef struct { char *sender; size_t width; uint64_t heard; Sample *oldest, *newest; } Input;

static void *context, *inbox, **listeners;
static Input *inputs;
static const char *name, *run;
static size_t n_listeners, n_inputs, n_states, n_columns;
static double *step, *stacked, *updated; /* M; the estimate, then the inputs; their product */
static double timeout;
static uint64_t tick, last, until;
static bool started;
static Buffer unrecorded;

static void quit(int status) {
    for (size_t i = 0; i < n_listeners; i++) zmq_close(listeners[i]);
    zmq_close(inbox), zmq_close(launcher), zmq_ctx_term(context);
    exit(status);
}

static void fail(const char *why) {
    static bool failing; /* telling the launcher can itself fail */
    fprintf(stderr, "%s: %s\n", name, why);
    if (launcher && !failing) {
        failing = true;
        zmq_setsockopt(launcher, ZMQ_LINGER, &(int){1000}, sizeof(int));
        tell_launcher("error", "text", why);
    }
    quit(1);
}

static void *open_socket(int type, int (*attach)(void *, const char *), const char *address) {
    void *socket = zmq_socket(context, type);
    zmq_setsockopt(socket, ZMQ_LINGER, &(int){0}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_SNDHWM, &(int){0}, sizeof(int));
    if (type == ZMQ_PULL)
        zmq_setsockopt(socket, ZMQ_MAXMSGSIZE, &(int64_t){MAX_DATA_BYTES}, sizeof(int64_t));
    if (attach(socket, address) != 0) {
        char why[256];
        snprintf(why, sizeof why, "cannot use %.100s: %s", address, zmq_strerror(zmq_errno()));
        zmq_close(socket);
        fail(why);
    }
    return socket;
}

static double *read_step(Value rows) {
    double *matrix = NULL;
    if (need(rows, ARRAY).n != n_states) fail("the step matrix does not fit the estimate");
    for (size_t i = 0; i < n_states; i++) {
        Value row = need(next(&rows.body), ARRAY);
        if (row.n != n_columns) fail("the step matrix does not fit the inputs");
        matrix = resize(matrix, (i + 1) * n_columns, sizeof *matrix);
        for (size_t j = 0; j < n_columns; j++)
            matrix[i * n_columns + j] = from_bits(need(next(&row.body), FLOAT).n);
    }
    return matrix;
}

static void set_up(Value setup) {
    Value senders = need(get(setup, "inputs"), ARRAY);
    Value rows = need(get(get(setup, "machine"), "step"), ARRAY);
    run = copy_text(get(setup, "run"));
    last = need(get(setup, "last"), UINT).n;
    timeout = from_bits(need(get(setup, "timeout"), FLOAT).n);
    n_columns = n_states = rows.n;
    inputs = resize(NULL, senders.n, sizeof *inputs);
    while (n_inputs < senders.n) {
        Value input = next(&senders.body);
        uint64_t width = need(get(input, "width"), UINT).n;
        if (width > MAX_DATA_BYTES / 8) fail("an input is too wide");
        inputs[n_inputs++] = (Input){copy_text(get(input, "sender")), width, 0, NULL, NULL};
        n_columns += width;
    }
    if (n_states == 0) fail("the step matrix is empty");
    step = read_step(rows);
    stacked = resize(NULL, n_columns, sizeof *stacked);
    updated = resize(NULL, n_states, sizeof *updated);
    for (size_t i = 0; i < n_states; i++) stacked[i] = 0;

    char endpoint[256];
    inbox = open_socket(ZMQ_PULL, zmq_bind, "tcp://127.0.0.1:*");
    zmq_getsockopt(inbox, ZMQ_LAST_ENDPOINT, endpoint, &(size_t){sizeof endpoint});
    tell_launcher("ready", "endpoint", endpoint);
}

static void send_estimate(void) {
    out.size = 0;
    put_array(7), put_uint(VERSION), put_text(run), put_text(name), put_uint(tick), put_uint(1);
    put_bin(8 * n_states), append_doubles(&out, stacked, n_states);
    put_uint(0);
    for (size_t i = 0; i < n_listeners; i++) send_to(listeners[i]);
}

static void send_record(void) {
    begin_control("record", 2);
    put_text("tick"), put_uint(tick);
    put_text("output"), put_bin(unrecorded.size), append(&out, unrecorded.bytes, unrecorded.size);
    send_to(launcher);
    unrecorded.size = 0;
}

static void on_control(Value message) {
    Value type = get(message, "type");
    if (is_text(type, "stop")) { /* in any version, so that a refusal is heard */
        Value error = get(message, "error");
        if (error.kind == STR) fprintf(stderr, "%s: %s\n", name, copy_text(error));
        quit(error.kind == STR);
    }
    if (!is_uint(get(message, "version"), VERSION)) return;
    if (is_text(type, "setup") && !inbox) {
        set_up(message);
    } else if (is_text(type, "peer")) {
        char *endpoint = copy_text(get(message, "endpoint"));
        listeners = resize(listeners, n_listeners + 1, sizeof *listeners);
        listeners[n_listeners] = open_socket(ZMQ_PUSH, zmq_connect, endpoint);
        n_listeners++;
        free(endpoint);
    } else if (is_text(type, "until") && inbox) {
        until = need(get(message, "tick"), UINT).n;
        if (!started) send_estimate();
        else if (tick == until) send_record();
        started = true;
    }
}

/* Queue the value if it is the next one that a sender owes, and drop anything else. */
static void on_data(Value message) {
    if (message.kind != ARRAY || message.n < 7) return;
    Cursor *c = &message.body;
    if (!is_uint(next(c), VERSION) || !is_text(next(c), run)) return;
    Value sender = next(c), first = next(c), ticks = next(c), values = next(c);
    Input *in = inputs;
    while (in < inputs + n_inputs && !is_text(sender, in->sender)) in++;
    if (in == inputs + n_inputs || !is_uint(first, in->heard) || in->heard > last) return;
    if (!is_uint(ticks, 1) || values.kind != BIN || values.n != 8 * in->width) return;

    Sample *sample = resize(NULL, sizeof(Sample) + in->width * sizeof(double), 1);
    for (size_t i = 0; i < in->width; i++) {
        uint64_t bits = 0;
        for (int k = 0; k < 8; k++) bits |= (uint64_t)values.body.at[8 * i + k] << 8 * k;
        sample->values[i] = from_bits(bits);
        if (!isfinite(sample->values[i])) {
            free(sample);
            return;
        }
    }
    next(c); /* lateness */
    Value new_step = get(next(c), "step");
    sample->step = new_step.kind == ARRAY ? read_step(new_step) : NULL;
    sample->later = NULL;
    *(in->oldest ? &in->newest->later : &in->oldest) = sample;
    in->newest = sample;
    in->heard++;
}

/* Move this tick's inputs from their queues into `stacked`, if they have all come. */
static bool take_inputs(void) {
    for (size_t i = 0; i < n_inputs; i++)
        if (!inputs[i].oldest) return false;
    double *place = stacked + n_states;
    for (Input *in = inputs; in < inputs + n_inputs; place += in++->width) {
        Sample *sample = in->oldest;
        memcpy(place, sample->values, in->width * sizeof *place);
        if (sample->step) free(step), step = sample->step;
        in->oldest = sample->later;
        free(sample);
    }
    return true;
}

/* The observer: the next estimate is M times (the estimate, then the inputs). */
static void advance(void) {
    for (size_t i = 0; i < n_states; i++) {
        updated[i] = 0;
        for (size_t j = 0; j < n_columns; j++) updated[i] += step[i * n_columns + j] * stacked[j];
    }
    memcpy(stacked, updated, n_states * sizeof *stacked);
}

static bool receive(void *socket, void (*handle)(Value)) {
    zmq_msg_t frame;
    zmq_msg_init(&frame);
    bool came = zmq_msg_recv(&frame, socket, ZMQ_DONTWAIT) >= 0;
    if (came) handle(decode(&frame));
    zmq_msg_close(&frame);
    return came;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fputs("usage: node NAME LAUNCHER_ADDRESS, such as: node node-3 tcp://127.0.0.1:40210\n",
              stderr);
        return 1;
    }
    name = argv[1];
    timeout = JOIN_TIMEOUT;
    context = zmq_ctx_new();
    launcher = open_socket(ZMQ_DEALER, zmq_connect, argv[2]);
    say_hello(name);

    for (double heard_at = now(), recorded_at = now();;) {
        zmq_pollitem_t sockets[] = {{launcher, 0, ZMQ_POLLIN, 0}, {inbox, 0, ZMQ_POLLIN, 0}};
        zmq_poll(sockets, inbox ? 2 : 1, POLL_MS);
        if (receive(launcher, on_control)) heard_at = now();
        if (now() - heard_at > timeout) fail("the launcher does not answer");
        if (!inbox) continue;

        receive(inbox, on_data);
        while (started && tick <= last && take_inputs()) {
            append_doubles(&unrecorded, stacked, n_states);
            advance();
            if (++tick <= last) send_estimate();
            if (tick == until || tick > last) send_record(); /* the launcher waits for it */
        }
        if (now() - recorded_at > RECORD_EVERY) send_record(), recorded_at = now();
    }
}
