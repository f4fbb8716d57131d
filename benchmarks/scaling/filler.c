static unsigned filler_NUMBER(unsigned seed)
{
    unsigned mixed = seed * 31 + NUMBER;

    if (mixed % 7 == 3)
        mixed /= 2;
    return mixed ^ seed;
}

