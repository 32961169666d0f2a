// The floors that cellbench is measured against, with nothing but system calls.
//
//   bare serve          prints a loopback port, and answers each line with a ? in it
//   bare tick COUNT MS  sleeps to COUNT deadlines MS ms apart, and prints how late each wake-up was, in s

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static void answer(int client) {
    const int on = 1;
    setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    char bytes[4096];
    for (ssize_t count; (count = read(client, bytes, sizeof bytes)) > 0;) {
        if (memchr(bytes, '?', (size_t)count) == NULL) continue;
        const char* reply = bytes[0] == '*' ? "bare,responder,0,1\n" : "3.300000\n";
        if (write(client, reply, strlen(reply)) < 0) break;
    }
    close(client);
}

static int serve(void) {
    struct sockaddr_in place = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof place;
    const int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(listener, (struct sockaddr*)&place, size) != 0 || listen(listener, 4) != 0) return 1;
    getsockname(listener, (struct sockaddr*)&place, &size);
    printf("%d\n", ntohs(place.sin_port));
    fflush(stdout);
    for (;;) answer(accept(listener, NULL, NULL));
}

static long long now_ns(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * 1000000000LL + time.tv_nsec;
}

// Like cellbench, it does not make up for ticks that it has missed.
static int tick(long count, long long period_ns) {
    long long* late_ns = calloc((size_t)count, sizeof *late_ns);
    const long long start_ns = now_ns();
    long woken = 0;
    for (long long next = 1; next <= count; ++woken) {
        const long long due_ns = start_ns + next * period_ns;
        const struct timespec due = {due_ns / 1000000000, due_ns % 1000000000};
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
        late_ns[woken] = now_ns() - due_ns;
        next += 1 + late_ns[woken] / period_ns;
    }
    for (long i = 0; i < woken; ++i) printf("%.9f\n", (double)late_ns[i] / 1e9);
    free(late_ns);
    return 0;
}

int main(int argc, char** argv) {
    if (argc == 2 && strcmp(argv[1], "serve") == 0) return serve();
    return argc == 4 && strcmp(argv[1], "tick") == 0 ? tick(atol(argv[2]), atoll(argv[3]) * 1000000) : 2;
}
