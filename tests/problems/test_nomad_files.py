"""NOMAD parameter files, read as NOMAD's own parser reads them."""

import numpy as np
import pytest

import problems


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "my plant; $HOME's").mkdir()
    return path


def parameters(folder, text, script='echo "$a $b"'):
    (program := folder / "black box.sh").write_text(f'#!/bin/sh\nread a b < "$1"\n{script}\n')
    program.chmod(0o755)
    (folder / "param.txt").write_text(f'BB_EXE "black box.sh" # ours\n{text}')
    return problems.load(folder / "param.txt")


def test_a_nomad_parameter_file(folder, caplog):
    (folder / "x0.txt").write_text("1 2 3 0 5\n\n2 3 4 1 5\n")
    text = """
        bb_output_type  EB OBJ CNT_EVAL PB EQPB
        BB_INPUT_TYPE   (R I R B R)
        x0 x0.txt
        LOWER_BOUND * -5
        LOWER_BOUND 1-2 0
        UPPER_BOUND ( 10 - inf 7 9 )
        FIXED_VARIABLE 4
        MAX_BB_EVAL 100
        GRANULARITY * 0.1
        DIMENSION 5
    """
    problem = parameters(folder, text)
    assert problem.lower.tolist() == [-5, 0, 0, 0, 5]
    assert problem.upper.tolist() == [10, np.inf, np.inf, 1, 5]
    assert (problem.integers.tolist(), problem.unrelaxable.tolist()) == ([1, 3], [0])
    assert problem.values(problem.starts[1]).tolist() == [3, 2, 1, 5]
    assert "ignoring MAX_BB_EVAL, GRANULARITY" in caplog.text
    assert "GRANULARITY" in problem.note


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        ("X0 (1 2)", [[1, 2]]),
        ("X0 * 3\nX0 1 * 4", [[3, 3], [4, 4]]),
        ("X0 0 ( 1 2 )\nX0 1 ( 3 4 )", [[1, 2], [3, 4]]),
        ("X0 ( 1 2 )\nX0 ( 3 4 )", [[1, 2], [3, 4]]),
        ("X0 0 7\nX0 1 8", [[7, 8]]),
        ("X0 column.txt", [[5, 6]]),
        ("X0 long.txt", [[1, 2], [3, 4], [5, 6]]),
        ("X0 * 2\nX0 1 * 4\nX0 1 0 -7", [[2, 2], [-7, 4]]),
        ('% as in MATLAB\nX0\xa0"( 1 2 )"', [[1, 2]]),
        ("LH_SEARCH 3 0\nLOWER_BOUND * -4\nUPPER_BOUND ( 6 7 )", [[1, 1.5]]),
        ("LH_EVAL 9\nLOWER_BOUND * 1\nUPPER_BOUND * 4\nBB_INPUT_TYPE (I R)", [[2, 2.5]]),
    ],
)
def test_nomads_spellings_of_starts(folder, text, starts):
    (folder / "long.txt").write_text("1\n2 3 4\n5 6\n")
    (folder / "column.txt").write_text("5\n6\n")
    problem = parameters(folder, f"DIMENSION 2\nBB_OUTPUT_TYPE OBJ PB\n{text}")
    assert np.array(problem.starts).tolist() == starts
    assert ("centre of its bounds" in problem.note) == text.startswith("LH")


def test_nomads_dollar_and_output_file(folder):
    (folder / "bb.sh").write_text('echo chatter; echo "$1" > "$2.output"')
    text = "DIMENSION 1\nBB_EXE '$sh bb.sh $42'\nX0 * 0\nBB_REDIRECTION no"
    (folder / "param").write_text(text)
    assert problems.load(folder / "param").evaluate([1]).f == 42


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X0 (1 2)", "has no DIMENSION"),
        ("DIMENSION 2\nX0 (1 2 3)", "line 3: X0: 3 values, but DIMENSION is 2"),
        ("DIMENSION 2\nX0 (1 -)", "no value for variable 1"),
        ("DIMENSION 2\nX0 (1,5 2)", "'1,5' is not a number"),
        ("DIMENSION 2\nX0 * 0\nLOWER_BOUND 1-2 0", "line 4.*within 0-1"),
        ("DIMENSION 2\nX0 * 0\nBB_OUTPUT_TYPE OBJ OBJ", "one objective, not 2"),
        ("DIMENSION 2\nX0 * 0\nBB_EXE other", "given twice"),
        ("DIMENSION 3\nX0 1 0 -7", "in parentheses"),
        ("DIMENSION 2\nX0 * 0\nX0 1 0 5", "no value for variable 1 of start 1"),
        ("DIMENSION 2\nX0 * 0\nLOWER_BOUND", "line 4: LOWER_BOUND: it has no value"),
        ("DIMENSION 2", "it has no X0"),
        ("DIMENSION 2\nCACHE_FILE c.txt", "no start from a CACHE_FILE"),
        ("DIMENSION 2\nLH_SEARCH 3 0\nLOWER_BOUND * 0", "LH_SEARCH.*variable 0 lacks a bound"),
        ("DIMENSION 2\nX0 (2 9)\nUPPER_BOUND * 6\nFIXED_VARIABLE 1", "1 at 9.*UPPER_BOUND 6"),
        ("DIMENSION 2\nX0 * 2\nLOWER_BOUND * 0\nFIXED_VARIABLE 0 -1", "0 at -1.*LOWER_BOUND 0"),
        ("DIMENSION 2\nX0 * 0\nLOWER_BOUNDS * 1", "line 4.*did you mean 'LOWER_BOUND'"),
        ("DIMENSION 2\nX0 * 0\nub * 1", "line 4.*did you mean 'UPPER_BOUND'"),
        ("DIMENSION 2\nX0 * 0\nBB_INPUT_TYPES * I", "did you mean 'BB_INPUT_TYPE'"),
        ("DIMENSION 2\nX0 * 0\nMAX_BOUND * 1", "did you mean 'UPPER_BOUND'"),
        ("DIMENSION 2\nXO * 0", "did you mean 'X0'"),
        ("DIMENSION 2\nX0 * 0\n\x1b[32mLOWER_BOUND * 1", "line 4.*the terminal's colours"),
        ("DIMENSION 999999999999\nX0 * 0", "1 to 10,000"),
    ],
)
def test_mistakes_in_a_parameter_file_are_named(folder, text, message):
    with pytest.raises(ValueError, match=message):
        parameters(folder, text)


THREE = "DIMENSION 3\nBB_OUTPUT_TYPE OBJ-R pb-r\nX0 * 2\n"
INF = np.inf


@pytest.mark.parametrize(
    ("text", "lower", "upper", "integers"),
    [
        ("BB_INPUT_TYPE *I", [-INF] * 3, [INF] * 3, [0, 1, 2]),
        ("BB_INPUT_TYPE *r", [-INF] * 3, [INF] * 3, []),
        ("BB_INPUT_TYPE *B\nLOWER_BOUND * 1", [0] * 3, [1] * 3, [0, 1, 2]),
        ("LOWER_BOUND ( NaN -1 nan )\nUPPER_BOUND ( 6 -NaN 6 )", [-INF, -1, -INF], [6, INF, 6], []),
        ("LOWER_BOUND * -1e20\nUPPER_BOUND bounds.txt", [-INF] * 3, [5, INF, INF], []),
        ("FIXED_VARIABLE ( NaN 2 - )", [-INF, 2, -INF], [INF, 2, INF], []),
    ],
)
def test_nomads_spellings_of_bounds_and_types(folder, text, lower, upper, integers):
    (folder / "bounds.txt").write_text("5 - NaN\n")
    problem = parameters(folder, THREE + text, "echo 1 2")
    assert (problem.lower.tolist(), problem.upper.tolist()) == (lower, upper)
    assert (problem.integers.tolist(), problem.m) == (integers, 1)


def test_a_start_given_a_variable_at_a_time(folder):
    text = "DIMENSION 3\nX0 0 0 4\nX0 0 1 5\nX0 0 2 6\nUPPER_BOUND * NOMAD::INF"
    assert parameters(folder, text, "echo 1").x0.tolist() == [4, 5, 6]


def test_a_surrogate_alone_is_refused_by_name(tmp_path):
    (path := tmp_path / "param.txt").write_text("DIMENSION 1\nX0 * 0\nSURROGATE_EXE s.exe")
    with pytest.raises(ValueError, match="only a SURROGATE_EXE"):
        problems.load(path)


def test_one_coordinate_of_a_second_start_in_three_variables(folder):
    problem = parameters(folder, THREE + "X0 1 * 4\nX0 1 0 -7", "echo 1 2")
    assert np.array(problem.starts).tolist() == [[2, 2, 2], [-7, 4, 4]]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("FIXED_VARIABLE ( - 3 - )", "variable 1 the value 2, which is moved to its fixed value 3"),
        ("UPPER_BOUND 1 1.5", "variable 1 the value 2, which is moved to its upper bound 1.5"),
        ("COLOUR blue", "line 5: NOMAD has no parameter 'COLOUR'"),
    ],
)
def test_what_nomad_would_refuse_gets_a_warning_of_its_own(folder, caplog, text, warning):
    parameters(folder, THREE + text, "echo 1 2")
    assert [warning in message for message in caplog.messages] == [True]
