/* What the generated statements of `odd_source.rs` may use. */
int printf(const char *, ...);
int scanf(const char *, ...);
int strcmp(const char *, const char *);
void *malloc(unsigned long);

#define Oé (
#define Cé )
#define BEGINé {
#define ENDé }
#define PLUSé +
#define NOTé !
#define IFé if
#define ELSEé else
#define SEMIé ;
#define ARROWé ->
#define EMPTYé
#define Fé a_field_with_a_long_namé
#define A_MACRO_LONGER_THAN_ITS_FIéLD x
#define Dé "d"
#define FORMATé "%d é\n"
#define LéN 4
#define HUGEé 0xffffffffffffffff
#define UNCLOSEDé ((
#define TYPé unsigned long
#define NONEé() 3
#define IDé(x) x
#define TWICEé(x) x + x
#define QUOTEé(x) #x
#define PASTEé(x, y) x##y
#define SAYé(...) printf(__VA_ARGS__)
#define REPEATé(i, n) for (i = 0; i < n; i++)
#define BOTHé(x, y) x; y
#define GETé(p) (p)->x
#define DECLAREé(name) int name[2]

enum { FIRSTé = LéN, SECONDé = -1, THIRDé = 'a' + 1, FOURTHé };
struct nodé { int x, Fé, éé; struct nodé *next; struct { int hidden; }; } s, *p;
static const char *namés[] = { "é", FORMATé, "a" Dé, [5] = QUOTEé(é) };
static long tablé[][2] = { { -9223372036854775807 - 1, HUGEé }, { Oé 1 Cé }, { IDé(2), -LéN } };
DECLAREé(declaréd);
TYPé widé;
char téxt<:LéN:>;
int zéro[0];

static TYPé halfé(TYPé é) { return é / 2; }
int oldé(é) int é; { return é; }
static void touché(void) { widé++; }
