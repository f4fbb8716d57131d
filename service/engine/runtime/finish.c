/* Where the engine sends the test functions that a part of a test is not meant to reach. */
#include <stdlib.h>

void minthint_finish(void)
{
    exit(0);
}
