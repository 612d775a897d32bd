/* Runs a program's tests; an argument is a pattern that selects some. */
#include "support/testing.h"

static struct CMUnitTest tests[256];
static size_t count;

void enter_test(const char *name, CMUnitTestFunction test)
{
    if (count == COUNT_OF(tests))
        abort();
    tests[count++] = (struct CMUnitTest){ .name = name, .test_func = test };
}

int main(int argc, char **argv)
{
    if (argc > 1)
        cmocka_set_test_filter(argv[1]);
    return _cmocka_run_group_tests(argv[0], tests, count, NULL, NULL) != 0;
}
