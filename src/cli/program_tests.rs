//! Program text gives the code that running it would, or a refusal.

use super::code_flags::CodeFlags;
use super::reading_tests::{info, length, read, refusal};
use crate::testing::seeded;
use rand::Rng;
use rand::seq::IndexedRandom;

/// A language: ways to assign the set {3, 5, 6, 7} to `A`, statements that leave that as it is, and
/// statements that change it.
struct Language {
    literals: &'static [&'static str],
    harmless: &'static [&'static str],
    changes: &'static [&'static str],
}

const MATLAB: Language = Language {
    literals: &["A = [3 5 6 7];", "A = [3, 5:7]; % the set", "A = int32([3; 5; 6; 7])"],
    harmless: &[
        "disp(A)",
        "A",
        "N = 8;",
        "K = numel(A);",
        "B = [1 2 4];",
        "B = A + 1;",
        "B = A; B(1) = 0;",
        "mask = zeros(1, 8); mask(A) = 1;",
        "fprintf('A = %d\\n', A);",
        "save('set.mat', 'A');",
        "for i = 1:4\n  x = x + A(i)';\nend",
        "if A(1) == 3, disp('yes'), end",
        "[~, order] = sort(rand(1, 8));",
        "% A = A + 1",
        "M = 3 % as for A = 4",
        "save set.mat A -v7",
    ],
    changes: &[
        "A = A+1;",
        "A(end) = [];",
        "A(2) = 4;",
        "A = [A 4];",
        "A = 7;",
        "A += 1;",
        "A++;",
        "A{1} = 7;",
        "[A, order] = sort(A - 1);",
        "[order, A] = sort(A);",
        "for A = 1:3\nend",
        "if true, A = A - 1; end",
        "fprintf('%d\\n', 1); A = A - 1;",
        "eval('A = A - 1');",
        "load('other.mat', 'A');",
        "clear A",
        "x = 1, A(1) = 2",
    ],
};

const PYTHON: Language = Language {
    literals: &[
        "A = [3, 5, 6, 7]",
        "import numpy as np\nA = np.array([3, 5,\n    6, 7], dtype=np.int32)",
        "\"\"\"A set.\n\nA = [1]\n\"\"\"\nA: list[int] = sorted([7, 3, 5, 6])",
    ],
    harmless: &[
        "print(A)",
        "print(f\"A = {A}\", len(A))",
        "K = len(A)",
        "frozen = [i for i in range(8) if i not in A]",
        "code = Polar(8, A=A)\ncode.run(100)",
        "mask[A] = 1",
        "assert A[0] == 3",
        "np.save('A.npy', A)",
        "for i in A:\n    mask[i] = 1",
        "def weight(x):\n    total = bin(x).count('1')\n    return total",
        "B = [1, 2]\nB.append(4)",
        "other.A = 4",
        "A.sort()",
        "pd.Series(A).to_csv('a.csv'); plt.stem(A)",
        "half = f(n // 2, n % 2)",
        "note = '''A (\nA = 1\n'''",
        "for i in A:\n    out.append(i)",
    ],
    changes: &[
        "A -= 1",
        "A %= 7",
        "A[n//2] = 0",
        "if n % 2: A.pop()",
        "B = A\ndel B[0]",
        "A //= 2",
        "A[0] = 1",
        "A[:2] += 1",
        "A.append(4)",
        "x = A.pop()",
        "del A[0]",
        "A = [a - 1 for a in A]",
        "A, B = B, A",
        "B, A = [1], [2]",
        "x = A = [7]",
        "for A in sets: pass",
        "for (i, A) in enumerate(sets): pass",
        "if True: del A",
        "if True: A.remove(3)",
        "if True: insort(A, 4)",
        "np.put(A, 0, 1)",
        "x = np.subtract(A, 1, out=A)",
        "x = heappop(A)",
        "B = A\nB[0] = 1",
        "B = np.asarray(A)[1:]\nC = B\nC -= 1",
        "print('100%'); A[0] = 1",
        "exec('A = [7]')",
        "from other import A",
    ],
};

const C: Language = Language {
    literals: &[
        "#include <stdint.h>\nint A[4] = {3, 5, 6, 7};",
        "static uint16_t A[] =\n{\n  3, 5,\n  6, 7,\n};",
        "std::vector<int> A{3, 5, 6, 7};",
    ],
    harmless: &[
        "int at(int i)\n{\n  switch (i) {\n    case 4:\n      return A[0];\n  }\n  return A[i];\n}",
        "void fill(int *mask) { for (int i = 0; i < 4; i++) { mask[A[i]] = 1; } }",
        "void show(void) {\n  int last = A[3];\n  printf(\"%d\\n\", A[0]);\n}",
        "#ifndef SET_H\n#define SET_H\n#endif",
        "const int B[2] = {1, 2};",
        "/* A[0] = 1; */",
    ],
    changes: &[
        "void shift(void) { for (int i = 0; i < 4; i++) A[i]--; }",
        "void shift(void) { --A[0]; }",
        "void set(void) { *A = 1; }",
        "void set(int i) { if (i % 2) A[0] = 1; }",
        "void set(void) { *(A + 1) = 4; }",
        "void set(void) { if (x) memset(A, 0, 4); }",
        "void set(void) {\n  int *p = A;\n  p[0] = 1;\n}",
        "void set(void) { for (int& a : A) a -= 1; }",
        "void set(void) { std::cin >> A[0]; }",
    ],
};

const OTHERS: Language = Language {
    literals: &["A := [3, 5, 6, 7];", "A = [3, 5, 6, 7]", "A <- c(3, 5, 6, 7)"],
    harmless: &["K := Length(A);", "K <- length(A)", "println(A)", "print A"],
    changes: &[
        "A[1] := 2;",
        "A[1] <- 2",
        "A - 1 -> A",
        "push!(A, 4)",
        "x = pop!(A)",
        "A .-= 1",
        "length(A) <- 2",
    ],
};

fn named(name: &str, n: u32) -> CodeFlags {
    CodeFlags { variable: Some(name.into()), ..length(n) }
}

#[test]
fn appended_statements_give_the_right_code_or_a_refusal() {
    let mut random = seeded(0);
    for _ in 0..4000 {
        let language = [MATLAB, PYTHON, C, OTHERS].choose(&mut random).unwrap();
        let mut text = (*language.literals.choose(&mut random).unwrap()).to_owned();
        let mut is_changed = false;
        for _ in 0..random.random_range(1..5) {
            let is_change = random.random_bool(0.25);
            let statements = if is_change { language.changes } else { language.harmless };
            text = format!("{text}\n{}", statements.choose(&mut random).unwrap());
            is_changed |= is_change;
        }
        let read_with = |flags| {
            read("info", text.as_bytes(), flags).map(|(code, _)| code.precoder.info().to_vec())
        };
        let picked = read_with(named("A", 8));
        assert_eq!(picked.is_err(), is_changed, "{picked:?} from:\n{text}");
        for set in [picked, read_with(length(8))].into_iter().flatten() {
            assert!(!is_changed && set == [3, 5, 6, 7], "{set:?} from:\n{text}");
        }
    }
}

#[test]
fn a_change_is_refused_with_its_line() {
    for (flag, text, cause) in [
        (
            "info",
            "A = [3 5 6 7 4];\ndisp(A)\nA(end) = [];",
            "line 3: cannot work out \"A(end) = []\"",
        ),
        ("info", "A = [2 4 5 6];\nN = 8;\nA = A+1;", "line 3: cannot work out \"A = A+1\""),
        ("info", "def f():\n    A.append(4)\nA = [3, 5, 6, 7]\nf()", "line 2"),
        ("info", "A = [3 5 6 7];\nls data/*.m\nA = A - 1;", "a comment is never closed"),
        ("constraints", "1 0\n/* 1 1\n1 2\n", "a comment is never closed"),
        ("info", "A = 4:7;\nA(1) = 3;", "line 2"),
        ("info", "A = np.array([6, 10, 12, 14]) // 2", "// 2"),
        ("info", "A = np.array([11, 5, 6, 7]) % 8", "% 8"),
        ("info", "A := [3, 5, 6]\n  cat [7];", "line 2"),
        ("info", "A = [4 6 7 8] ...\n - 1;", "line 1"),
        ("info", "A = logical([3 5 6 7]);", "changes some entries"),
        ("info", "int A[] = {3, 5,\n#ifdef BOTH\n6,\n#endif\n7};", "line 2"),
        ("info", "class Code:\n    A = [3, 5, 6, 7]\nCode.A.remove(3)", "line 3"),
        (
            "info",
            "def chosen():\n    A = [3, 5, 6, 7]\n    return A[1:]",
            "pick one of \"A\", \"return\"",
        ),
        ("info", "A = set(range(8)) - {0, 1, 2, 4}", "line 1: cannot work out"),
        ("frozen", "# 0 1 2 4", "only in its comments"),
        (
            "frozen_mask",
            "#define N 8\nconst char frozen[N] = {1, 1, 1, 0};",
            "the size is given as 8",
        ),
        ("generator", "F = GF(3)\nG = matrix(F, [[1, 1], [0, 1]])", "another field"),
        ("frozen", "A = [3 5 6 7];\nfrozen = setdiff(0:7, A);", "pick one of"),
        (
            "reliability",
            "sorted([0,1,2,4,3,5,6,7])",
            "\"sorted\" puts the entries in another order",
        ),
        ("info_mask", "set([0,0,0,1,0,1,1,1])", "another order"),
        ("generator", "G = [[1,1,0,0],[0,0,1,1]]\nfor row in G:\n    row[0] = 0", "line 3"),
        ("generator", "G = {[1 1; 0 0], [0 0; 1 1]};", "several arrays"),
        ("generator", "G = [[[1,1],[0,0]], [[0,0],[1,1]]]", "several arrays"),
        ("generator", "G = [[1,1],[0,0]], [[0,0],[1,1]]", "several arrays"),
        ("generator", "G = [[1 0; 0 1] [1 1]];", "side by side"),
        ("generator", "G = [[1 0\n0 1] [1 1\n0 1]];", "side by side"),
    ] {
        let refused = refusal(flag, text, length(8));
        assert!(refused.contains(cause), "{text:?}: {refused}");
    }
}

#[test]
fn a_program_with_one_array_needs_no_name() {
    for (flag, text) in [
        ("frozen", "frozen = [4,0,1,2]"),
        ("info", "The set A of my code\nA = [3 5 6 7]"),
        ("info", "function A = chosen()\n  A = [3 5 6 7];\nend"),
        ("info", "A = [3 [5 6] 7];\nsimulate(A, 8);"),
        (
            "info",
            "const int A[4] = {3, 5, 6, 7};\nvoid copy(int *to) {\n  int size = sizeof(A);\n  memcpy(to, A, size);\n}",
        ),
        ("info_mask", "% a code\nlog_length 3\nchannel awgn\ninfo_mask 00010111\n"),
        ("info", "info 3 5 6 7"),
        ("info", "N = 2^3;\nR = 4 / N;\nA = [3 5 ... the first half\n 6 7];\nK = numel(A);"),
        ("info", "def chosen():\n    return [3, 5, 6, 7]"),
        ("frozen", "#define N 8\n#define FROZEN {0, 1, \\\n  2, 4} // of N"),
        ("info", "info: 3 5 6 7 % was: 4"),
        ("info", ">> A = find(mask) - 1\n\nA =\n\n 3 5 6 7\n"),
        ("info", "Information set = {3, 5, 6, 7}\nThis set is the best."),
        ("info_mask", "np.array([0, 0, 0, 1, 0, 1, 1, 1]) % 2"),
    ] {
        assert_eq!(info(flag, text.as_bytes(), length(8)), [3, 5, 6, 7], "{text}");
    }
    for text in ["frozen = [4,0]", "frozen = 4,0", "frozen: 4,0", "frozen = 4,0; % two", "4,0"] {
        assert_eq!(info("frozen", text.as_bytes(), length(8)), [1, 2, 3, 5, 6, 7], "{text}");
    }
}

#[test]
fn a_matrix_has_the_rows_that_its_program_gives_it() {
    for text in [
        "G = [[1 0; 0 1] [1 1; 0 1]];",
        "G = [[1 0; 0 1], [1 1; 0 1]];",
        "G = [[1 0] [1 1]; [0 1] [0 1]];",
        "G = [1 0 [1 1]\n0 [1 0] 1];",
        "G = [[1 0]' [0 1]' [1 1; 0 1]];",
        "G = [[1 0 1 1]; [0 1 0 1]];",
        "G = [[1, 0, 1, 1], [0, 1, 0, 1]]",
        "G := Z(2)*[[1, 0, 1, 1], [0, 1, 0, 1]];;",
        "F = GF(2)\nG = matrix(F, 2, 4, [1, 0, 1, 1, 0, 1, 0, 1])",
        "#define K 2\n#define N (4)\nint G[K][N] = {1, 0,\n1, 1,\n0, 1,\n0, 1};",
    ] {
        let (code, _) = read("generator", text.as_bytes(), CodeFlags::default()).expect(text);
        assert_eq!((code.length(), code.encoder().words()), (4, &[0b1101, 0b1010][..]), "{text}");
    }
}
