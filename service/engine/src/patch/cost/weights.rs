//! Every weight of the cost model, in bits. A negative weight makes a candidate likelier.
//!
//! A row is `Name = weight, // meaning`, on one line, so that a trainer can rewrite the numbers. A feature has the
//! value 1 where it applies, unless its row says "per" or names a quantity.

macro_rules! weights {
    ($($name:ident = $weight:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Feature {
            $($name,)*
        }

        const WEIGHTS: &[f32] = &[$($weight,)*];
        pub const FEATURES: &[Feature] = &[$(Feature::$name,)*];
    };
}

impl Feature {
    pub fn weight(self) -> f32 {
        WEIGHTS[self as usize]
    }
}

weights! {
    // Where the edit is
    LessSuspicious = 1.5, // 1 - the line's Ochiai score as a share of the highest
    LinesAhead = 0.35, // log2(1 + a tenth of the lines that score higher)
    MissedBySomeFailing = 1.5, // some failing test did not run the line
    MissedByAllFailing = 30.0, // no failing test ran the line
    ChangedLine = -1.0, // the job's `changes` touch the line
    BesideChange = -0.5, // they touch a line near it
    ReportedLine = -0.5, // a sanitizer's report names the line
    WarnedLine = -0.5, // gcc warns of the line
    OutsideFunctions = 1.0, // a literal in a global, which has no coverage
    InMacro = 0.3, // a token of a macro's arguments, or one of its parameters
    InTable = 0.3, // an entry of a global's initializer
    TableSize = 0.25, // log2 of the number of entries
    PointlessCode = -2.0, // the old code is like `x == x` or `x = x`
    MemoryFault = -1.5, // an edit of storage, where the failures look like bad memory accesses

    // What the edit does to the program
    Unnaturalness = 1.2, // from -1 to 1: how much rarer the new runs of tokens are in the program than the old
    Divergence = 0.8, // the share of passing tests that take another number of loop turns
    OrphansVariable = 1.5, // leaves a variable that is never read or never set

    // What validation shows of a patch
    CrashesOnNewInput = 1.0, // it crashes or hangs on a further input, as the upload does not
    TypicalInput = 2.0, // the input of a crash or a disagreement is like the given ones in every way
    ChangesFarInputs = 1.0, // the share of the inputs made from passing tests whose output changes
    DiffersFromReference = 4.5, // on some further input
    Disagreements = 1.0, // log2 of the number of such inputs
    Agreement = -0.7, // log2 of how many times likelier the candidates that behave alike are than the best of them
    LeavesDefect = 3.5, // a mended test still has its memory error
    LeavesOtherDefect = 1.5, // the sanitizers report something that may not be about the failure
    LostLines = 0.7, // log2 of the lines that passing cases ran and that no test runs any more
    StyleWarning = 0.5, // gcc would warn of its style, if it were asked to
    Unchecked = 0.0, // the sanitizers could not be used

    // Several edits at once
    SameEditElsewhere = 1.4, // the same change of the same code at several places
    SameTokenNearby = 2.2, // the same change of one token throughout a statement or a function
    SecondEdit = 3.0, // different changes in one statement

    // The names and values that an edit brings in
    Distance = 0.4, // log2(1 + its index in a list that has the nearest or likeliest first)
    Gap = 0.4, // per argument, variable or statement that is passed over
    InStatement = 0.1, // the statement already uses it
    UnreadVariable = 0.0, // the program never reads it
    UnmentionedLocal = 0.6, // a local or a parameter that the function does not use
    UnmentionedGlobal = 1.8, // a global that the function does not use
    MainParameter = 4.0, // `argc` or `argv`, where `main` does not use it
    CopiedExpression = 0.6, // an expression or a number from elsewhere in the function
    UnusedConstant = -0.5, // a named constant that the program never uses
    NearConstant = 0.3, // a named constant that the function uses, or one of its family
    FarConstant = 1.0, // any other constant
    UnusedFunction = -1.0, // a callee that the program never calls
    SiblingField = 0.4, // another field of a struct that the statement writes
    ParallelElement = 0.8, // another array at an index that the statement writes
    CompoundTerm = 1.0, // a new term that has an operator of its own
    AddsCall = 0.4, // the new code calls a function

    // Traps of the language
    CompilerWarning = 0.3, // `=` for `==` and the reverse, a missing or spurious `&`, a `;` before a body
    Pitfall = 1.0, // `a < b < c`, `c == 'a' || 'b'`, `*p++;`, octal by accident, a macro without parentheses
    SubtlePitfall = 1.5, // integer division, `sizeof p`, `%c` that reads a blank, `%2f`, `^` as a power
    StringPitfall = 0.8, // `==` on strings, a line end that is kept, a search past the end
    UncertainPitfall = 1.4, // the code could well be meant as it is
    MissingTerminator = 1.6,
    SignedCharacter = 2.4, // a `char` that is widened, ordered or used as an index
    MissingFlush = 1.0,
    WrongStream = 2.0,
    MissingReturn = 1.0,
    AddressOfLocal = 0.3,
    WrongSize = 1.0, // a size in bytes without its unit, with the wrong one, or one short
    UncertainSize = 0.9, // per reason to think that it is right

    // Edits that a sanitizer's report or a failed check suggests
    TooSmallBlock = -1.0, // the size is that of a block that was overrun
    CrashGuard = 1.4, // tests a pointer that may be the null one of a crash
    InCaller = 0.3, // per frame above the crash
    JoinsGuard = -0.3, // the test joins an earlier guard
    LateGuard = 0.4, // it is not where the pointer got its value
    SkipsOnNull = 0.5, // the function goes on without the statement
    MissingRelease = 1.4,
    OtherOwner = 1.0, // the pointer is not the one that received the memory
    SpuriousRelease = 1.6,
    EarlyRelease = 1.2,
    SharedString = 1.0, // copies a string that has two owners
    NamedByCheck = -1.0, // brings in a constant or a field that a failed check mentions

    // Edits that the rest of the program or a pull request's diff suggests
    SiblingExit = 0.4, // leaves as other functions do, and not as this one does
    WithoutCleanUp = 0.6,
    BorrowedStatement = 3.4, // stands beside similar code
    BorrowedClause = 3.4,
    BorrowedGuard = 4.0,
    Unanimity = -1.2, // the share of the similar places that have it
    LooseModel = 0.5, // they only call the same function, or set the same field
    ShortModel = 1.2, // they are so short as to be alike by chance
    RestoreSaved = 2.4, // puts back a saved value before an early exit
    AtEverySuchExit = -0.2, // it does so wherever the file leaves in that way
    DanglingLink = 3.4, // ends a chain at its new end
    RemovedStatement = 1.2,
    RemovedTokens = 1.2,
    ReplacedByChange = 1.0, // the diff has put other code in its place, or only added code

    // Operators
    BoundaryOperator = 0.6, // `<` and `<=`
    LogicalOperator = 1.2, // `&&` and `||`
    MixedLogic = -0.5, // the two stand side by side without parentheses, as gcc would warn
    AdditiveOperator = 1.6, // `+` and `-`
    EqualityOperator = 1.85, // `==` and `!=`, `<=` or `>=`
    OppositeOperator = 2.05, // `<` and `>`, `&` and `|`, `++` and `--`
    RelatedOperator = 2.3, // `*` and `/`, `=` and `+=`
    LooseOperator = 2.85, // `+` and `*`, `<` and `!=`
    UnrelatedOperator = 3.9, // `-` and `/`
    KeepsGrouping = 0.4, // adds parentheses to make up for the new operator's precedence
    AddNegation = 2.2, // `!` before a test
    NegatesCompound = 1.3, // that test has `&&` or `||`
    DropUnary = 2.0, // drops `!`, `~` or `-`
    PrefixOrPostfix = 1.8, // `i++` and `++i`
    DropSideEffect = 3.2, // `i` or `i + 1` for `i++`
    OtherStride = 3.6, // `i += 2` for `i++`
    SwapBranches = 2.0, // the values of `?:`, or two subscripts
    SwapClauses = 2.4, // the sides of `&&` or `||`
    SwapOperands = 2.8, // any other two operands, entries, strings or labels
    AddParentheses = 2.2,
    DropParentheses = 2.6,
    MoveParenthesis = 3.0,

    // Constants
    OffByOne = 1.4, // an integer's neighbour
    LeavesRoundNumber = 0.8, // the neighbour of a multiple of 5
    OtherModulus = 1.2, // another number for the 2 or 10 after `%`, or the 0 that its result is compared with
    BelowZero = 0.6, // -1 for 0
    ToZero = 2.6, // 0 or 1 for any integer
    OneNotZero = 0.2, // 1 where 0 is proposed too
    OtherSign = 3.6, // the negated value
    AdjacentValue = 2.6, // the next character, or a float that differs by 1 in some digit
    NearValue = 3.0, // differs by 2, or by a step that keeps it round
    FarValue = 4.2, // differs by more
    Scale = 2.5, // a digit more or less, or a mask shifted by one bit
    UnusualFactor = 0.7, // scaled by something other than that
    SmallNumber = 1.7, // scales a number below 10
    TypeLimit = 4.2, // the largest or the smallest value of the type
    MathConstant = 2.0, // pi or e with other digits
    LookalikeCharacter = 1.8, // `'t'` and `'\t'`, or the other case
    CommonCharacter = 3.3, // a blank, a line end, NUL, or one that the file has
    NearbyLiteral = 3.0, // another literal of the function, or a neighbour in the table
    OtherKindOfLiteral = 2.0, // that literal is a number for a character, or stands in for a name
    DistantLiteral = 4.6, // a literal from elsewhere in the file
    SiblingConstant = 1.8, // of the same enum or run of `#define`s
    SiblingLikeness = -1.0, // the share of its name that it has in common with the old one
    DropsError = 2.0, // the old constant is named like an error, and the new one is not
    OtherDefine = 2.6, // a constant of another family for a `#define`
    OtherEnum = 4.0, // a constant of another family for an enumerator
    OtherKindOfOperand = 3.6, // a name for a literal, or a constant for a variable, or the reverse
    DropsName = 0.7, // a bare 0 or 1 for a named constant, or any other constant for a variable

    // Variables
    OtherVariable = 2.0, // another variable, field or expression of the function
    NameLikeness = -0.5, // the share of its name that it has in common with the old one
    FinishesRenaming = -1.5, // the statement is a copy of a neighbour, and has the new name everywhere else
    BothExpressions = 0.4, // neither the old nor the new is a plain variable
    OtherShape = 1.2, // only one of them is
    OtherType = 0.8, // their types differ
    InTermOrClause = 0.4, // the old one is in a term or a clause, which could be dropped instead
    UnsetTarget = 0.2, // assigns to a variable that has no value yet
    Accessor = 2.9, // the program's own macro or function in the place of a field
    WrapInCall = 5.4, // `f(x)` for `x`

    // Terms
    DropTerm = 2.2,
    DropsOne = -0.4, // the dropped term is 1
    DroppedTokens = 0.05, // per token of a dropped term that is not constant
    KeepsOnlyConstant = 2.0, // only a constant is left
    AddOne = 2.2, // `+ 1` or `- 1`
    OneOnFloat = 1.5, // adds 1 or 2 to a floating value
    AddTerm = 4.6, // any other term, a factor of 2, or a sign
    AsFactor = 0.8, // joins the term with `*`
    AsModulus = 1.0, // with `%`
    AsDivisor = 1.4, // with `/`
    AnalogousTerm = 3.0, // a term shaped like one that the sum has
    TermBeforeLiteral = 3.8, // `n - 1` for `1`
    DigitOffset = 3.8, // `- '0'` or `+ '0'`
    AbsoluteValue = 5.0,
    OfDifference = -1.8, // the value that is kept from being negative is a difference
    PositiveRemainder = 4.0, // adds the modulus to what `%` divides
    ExtendsEnumerator = 2.5, // the value that gets the term is an enumerator without a stated number
    ExtendsLiteral = 1.2, // the value that gets the term is a literal
    FirstOperand = 0.1, // the left side of a comparison is extended, or the first clause is dropped
    InParentheses = 0.4, // the extended value is in parentheses
    InUnusualPlace = 0.6, // it is switched on, dereferenced or passed to a macro
    InProduct = 1.0, // it is a factor
    InSum = 2.0, // it is a term

    // Clauses
    DropClause = 1.4,
    DroppedComparisons = 0.5, // per comparison in the dropped clause after the first
    ClauseOrphansVariable = 0.75, // the dropped clause has the only read of a variable
    DropComparison = 3.0, // `x` for `x == 1`
    DropCondition = 4.3, // keeps one branch of `if` or `?:` without its test
    AnalogousClause = 4.3, // a clause shaped like one that the condition has
    GuessedCondition = 5.4, // a clause or a guard that no recorded state suggests
    AgainstZero = 0.3, // the new clause compares with 0
    AgainstOne = 1.0, // with 1
    AgainstTerm = 1.0, // with another variable or expression
    NotStrict = 0.3, // it has `<=` or `>=`, or tests two terms for equality
    BelowBound = 0.3, // it asks for less than 0 or 1
    Negated = 0.15, // it is the less usual of a test and its opposite

    // Types
    Retype = 2.4, // another type in a declaration or a cast, or a new cast or suffix
    RetypeAll = 4.2, // a wider type in every declaration
    ReturnType = 0.4, // the type is a function's
    Widens = 0.0,
    Narrows = 1.3,
    OtherSignedness = 0.2,
    ToUnsigned = 0.4,
    ToFloat = 0.9, // from an integer type
    ToInteger = 0.4, // from a floating type
    UnusualType = 1.0, // a nearer or commoner type would do the same
    SpeculativeCast = 1.8, // a cast where the operator seldom needs one
    DropCast = 2.6,
    Rounding = 3.0, // rounds where the code truncates

    // Calls
    OtherCallee = 2.3,
    SwapArguments = 1.6,
    ArgumentCount = 0.25, // per argument of the call

    // Formats and strings
    FormatMismatch = 0.6, // the conversion does not suit its value
    ScanConversion = 2.4, // `%d` for `%i`, or no width
    FormatDetail = 3.0, // another width, flag or letter of the value's type
    FormatGuess = 4.2, // any other conversion, or one more character in a string
    Separator = 2.6, // a blank or a line end in a format
    DropPrintedValue = 2.8,
    OtherString = 3.8, // another of the function's strings, or the other case

    // Edits that the tests' input and output suggest
    Rewording = 0.6, // a string that prints what was expected
    RewordedPieces = 0.1, // per changed stretch between conversions
    RewrittenLetters = 1.8, // the share of letters that change, summed over the stretches
    FewAlignments = 1.0, // 1 / the number of alignments of outputs that give this string
    CopiedDigits = 3.3, // the new text has digits from one test's expected output
    InsertPrint = 3.4,
    AsElse = 0.2, // the print is a new `else`
    ExpectedCharacter = 1.6, // the character that was expected where this one was printed
    ExpectedNumber = 3.4, // likewise a number
    InputCharacter = 2.6, // a character of the failing tests' input

    // Missing statements
    InsertBreak = 2.6,
    InsertExit = 3.4, // `continue` or `return`
    EndsCase = -1.6, // the `break` goes before a label
    UnconditionalJump = 3.0, // the jump would end every turn of its loop
    LoopStep = 0.4, // a step for a loop that changes nothing that its condition reads
    FollowsLink = -0.2, // `p = p->next`
    DividingStep = 0.8, // `n /= 10`
    InsertStep = 4.6, // `x++` anywhere else
    Decrement = 0.4,
    LongStep = 1.4, // steps over all that the loop reads ahead
    StepInLoop = -0.6,
    StepEndsBlock = -0.7,
    Reset = 3.8, // `x = 0`
    StartsAtOne = 1.0, // 1 or -1 as the first value
    FeedsLoop = -1.4, // the loop that follows updates the variable
    CopyValue = 5.4, // `x = y`
    CopyStatement = 4.6, // a statement from elsewhere in the function
    SkipLineEnd = 4.0, // `getchar()` after `scanf`
    InsertCall = 6.0, // a call without arguments
    InsertOnlyCall = 3.0, // the same, of a function that nothing calls
    ContinuesRun = -0.8, // assigns the same value as its neighbour does
    BeforeStatement = 0.1,
    EndsBlock = -0.1,
    AddCase = 1.0, // adds a label and keeps the old one

    // Guards
    GuardClause = 2.0, // a test against null or 0 in a condition
    GuardStatement = 2.6, // the same around a statement
    GuardedExit = 4.2, // the same with a jump before the statement
    Clamp = 4.4, // `if (x < 0) x = 0;`
    OtherLimit = 0.4, // the limit is not 0
    LowerLimit = 0.4, // that limit is a minimum
    ClampIndex = 4.0, // holds an index within its array
    ConditionalInsertion = 1.5, // a condition on an insertion that mended some tests and broke others
    ConditionalClause = 0.4, // one more clause for an `if` whose deletion did so
    ConditionalStatement = 0.8, // an `if` around a statement whose deletion did so

    // Spurious and misplaced statements
    DeletePrint = 1.6,
    Delete = 3.0,
    DeletesLoopControl = 1.2, // it writes what an enclosing loop tests
    DeletesExit = 0.9,
    DeletesCompound = 1.2,
    DeletesRelease = 1.5, // it frees memory or closes a file, which tests do not notice
    EmptiesBody = 1.5,
    Move = 3.2,
    MovesIf = 0.6,
    MovesPast = 0.9, // per statement that it passes beyond the first
    MovesUp = 0.2,
    MovesInward = 0.2, // per statement of distance to the block that it enters

    // Control structure
    Restructure = 3.0, // braces, an `else`, or `while` for `if`
    DropsControl = 0.7, // drops an `else`, or has `if` for `while`
    ElseIfChain = -0.7, // makes, breaks or ends a chain of `else if`
    MatchesIndentation = -2.1, // the new structure is the one that the layout shows
    TestsAfterwards = -0.4, // `do` for `while`
    DropSemicolon = 1.6, // an empty body, where the layout shows nothing
    OtherJump = 2.6, // `break` and `continue`
    DropsResult = 2.0, // the old jump returns what it has computed
    OtherExit = 3.7, // any other jump for a jump

    // Storage
    Initialize = 0.8, // a variable whose first use reads it
    DefensiveInitializer = 3.0, // one whose first use sets it, or `calloc` for `malloc`
    Aggregate = 1.2, // it is an array or a struct
    Enlarge = 2.6, // multiplies an array's length
    EnlargeByOne = 2.8,
    AtDefinition = 0.4, // changes the named constant that gives the length
    AllArrays = -0.1, // changes every array of that length

    // Edits that a site's state transformer suggests
    Hinted = 5.0, // carries out one of the paper's hints
    HintedAddition = 2.0, // joins the hinted expression to the old one
    TreeDistance = 0.5, // per node of the expression that changes
    FittedClause = 4.0, // a clause that fits the rows
    Disjunction = 0.1, // it is joined with `||`
    NestedClause = 0.2, // it is joined to a part of the condition
    UnfamiliarPair = 0.7, // the program never compares these operands
    NeverTested = 1.3, // the program never tests the truth of this value
    UnfamiliarOperator = 0.3, // the program never compares the left one in this way, by equality or by order
    ForeignOperands = 0.25, // per variable that the condition does not have
    NotAComparison = 2.0,
    ForcedGuard = 3.6, // a guard whose condition fits the rows of a forced exit or skip
    ForcedCase = 2.4, // a label for a value that had to go to another
    FittedTerm = 4.8, // a term that fits the rows
    RecordedOperand = 0.5, // per operand of that term that the statement does not have
    FittedConstant = 4.7, // a constant that fits the rows
    RoundNumber = -0.7, // it is a multiple of 5
    TrailingZeros = -0.2, // per zero at the end of the unit that it was rounded to
    BeyondFit = 0.5, // one unit further than the rows ask for

    // These choose which fitted candidates are proposed, and are no part of their cost.
    UnmendedRows = 3.0, // the share of the rows that must change and do not
    ViolatedRows = 2.0, // per row that must stay and changes
    DisturbedRows = 4.0, // the root of the share of untested rows that change
    DisagreeingRows = 6.0, // the share of rows in which a term gives another value than is needed

    // These order the search and the hints without a patch, and are no part of a patch's cost.
    PrioritizedStatement = -2.0, // a forced value or an earlier edit helped at this statement
    LogGain = -2.8, // the logarithm of how much nearer the outputs come, when choosing an edit to build on
    MendsOnlySome = 3.0, // some failing test still fails
    PartialGain = -2.0, // how much nearer the outputs come, in that case
    Unpromising = 3.0, // it cannot be a complete patch
    MendsNone = 4.0, // no failing test passes
}
