"""Fleets from xlsx, xls and ods files."""

import datetime
import io
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from fleetcycle.files.fleets.reader import read_fleet
from fleetcycle.problem.errors import InputError, InputWarning
from fleetcycle.problem.fleet import Fleet
from fleetcycle.tables.formats import archive

HEADER = ["Group", "n", "a", "b", "s", "X", "Y", "max_interval"]
TABLE = [HEADER, ["007", 10, 80, 3, 198, 0.8, 0.9, 30], [12, 24, 50, 2, "192", 0.6, "95%", None]]
FLEET = Fleet(
    setup_cost=800,
    names=["007", "12"],
    vehicles=[10, 24],
    operating_cost=[80, 50],
    cost_growth=[3, 2],
    service_cost=[198, 192],
    service_time=[0.8, 0.6],
    utilization=[0.9, 0.95],
    max_interval=[30, None],
)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return io.BytesIO(file.getvalue())


def xlsx(sheets, change=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    return saved(book)


def xls(sheets, change=None):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                if value == "#N/A":
                    sheet.row(r).set_cell_error(c, 0x2A)
                elif value is not None:
                    sheet.write(r, c, value)
    if change:
        change(book.get_sheet(0))
    return saved(book)


def ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, dict):
        cell = table.TableCell(**{key: part for key, part in value.items() if key != "shown"})
        if "shown" in value:
            cell.addElement(text.P(text=value["shown"]))
        return cell
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    if value.startswith("="):
        return table.TableCell(formula=f"of:{value}")
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


def ods(sheets, **last_row):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow(**last_row if row is rows[-1] else {})
            for value in row or [None]:
                line.addElement(ods_cell(value))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return saved(book)


def placed(rows):
    """Under a title, and two columns to the right."""
    return [[], [None, None, "Depot North"], [], *([None, None, *row] for row in rows)]


def with_limit(value):
    return [*TABLE[:2], [*TABLE[2][:-1], value]]


every_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


@every_format
def test_the_sheet_and_the_table_are_found(write):
    sheets = {"Notes": [["Read me"]], "Empty": [], "Fleet": placed([*TABLE, ["Total", 34]])}
    with pytest.warns(InputWarning, match='sheet "Fleet": did not use row 7'):
        assert read_fleet(write(sheets), 800) == FLEET


@every_format
def test_a_fault_names_the_sheet_and_the_row(write):
    with pytest.raises(InputError, match=r'sheet "Fleet": row 6 \(group "12"\), column max_int'):
        read_fleet(write({"Fleet": placed(with_limit(-1))}), 800)


@every_format
def test_several_fleets_need_the_flag(write):
    sheets = {"North": TABLE[:2], "South": TABLE}
    with pytest.raises(InputError, match=r'"North" and "South".*--sheet'):
        read_fleet(write(sheets), 800)
    with pytest.raises(InputError, match='no sheet "West"'):
        read_fleet(write(sheets), 800, sheet="West")
    assert read_fleet(write(sheets), 800, sheet="south") == FLEET
    assert read_fleet(write(sheets), 800, sheet=2) == FLEET


def test_a_hidden_sheet_gives_way():
    file = xlsx({"Old": TABLE[:2], "New": TABLE}, lambda s: setattr(s, "sheet_state", "hidden"))
    assert read_fleet(file, 800) == FLEET


@pytest.mark.parametrize(
    ("write", "value", "message"),
    [
        (xlsx, "=10*3", "no saved value"),
        (ods, "=10*3", "no saved value"),
        (xlsx, "#N/A", "holds an error"),
        (xls, "#N/A", "holds an error"),
        (xlsx, datetime.date(2027, 1, 4), "not the date"),
        (xlsx, True, "must be a number"),
    ],
)
def test_a_limit_that_cannot_be_read_is_not_dropped(write, value, message):
    with pytest.raises(InputError, match=f"row 6 .*column max_interval: .*{message}"):
        read_fleet(write({"Notes": [["Read me"]], "Fleet": placed(with_limit(value))}), 800)


def test_a_formula_counts_only_with_its_saved_value():
    def with_formula(*value):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(TABLE):
                sheet.write_row(number, 0, row)
            sheet.write_formula("C2", "=40*2", None, *value)
        return io.BytesIO(file.getvalue())

    assert read_fleet(with_formula(80), 800) == FLEET
    with pytest.raises(InputError, match="operating_cost: is a formula with no saved value"):
        read_fleet(with_formula(), 800)


def test_formulas_in_a_totals_row_do_not_matter():
    with pytest.warns(InputWarning, match="a total"):
        assert read_fleet(xlsx({"Fleet": [*TABLE, ["Total", "=SUM(B2:B3)"]]}), 800) == FLEET


def test_a_merged_cell_holds_for_each_of_its_rows():
    file = xlsx({"Fleet": TABLE}, lambda sheet: sheet.merge_cells("H2:H3"))
    assert read_fleet(file, 800).max_interval.tolist() == [30, 30]


def test_a_far_away_cell_is_refused_before_the_memory_is_spent():
    def stray(sheet):
        sheet["XFD1048576"] = "x"

    with pytest.raises(InputError, match="row 1,048,576 and column XFD"):
        read_fleet(xlsx({"Fleet": TABLE}, stray), 800)
    with pytest.warns(InputWarning, match='passed over: sheet "Notes"'):
        assert read_fleet(xlsx({"Notes": [["x"]], "Fleet": TABLE}, stray), 800) == FLEET
    with pytest.raises(InputError, match="row 65,536 and column IV"):
        read_fleet(xls({"Fleet": [*TABLE, *[[]] * 65_532, [None] * 255 + ["x"]]}), 800)
    wide = {"valuetype": "float", "value": 1, "numbercolumnsrepeated": 16_000}
    with pytest.raises(InputError, match="past the limit"):
        read_fleet(ods({"Fleet": [*TABLE, [wide]]}, numberrowsrepeated=1_000_000), 800)


def test_formatting_far_away_does_no_harm():
    def paint(sheet):
        sheet["XFD1048576"].number_format = "0.00"

    assert read_fleet(xlsx({"Fleet": TABLE}, paint), 800) == FLEET
    blank = [{"numbercolumnsrepeated": 16_000}]
    assert read_fleet(ods({"Fleet": [*TABLE, blank]}, numberrowsrepeated=1_000_000), 800) == FLEET


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 100_000)
    file = xlsx({"Fleet": TABLE})
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("xl/padding.xml", " " * 200_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_fleet(io.BytesIO(file.getvalue()), 800)


@every_format
def test_a_damaged_workbook_gets_a_message(write):
    with pytest.raises(InputError, match="damaged or not a workbook"):
        read_fleet(io.BytesIO(write({"Fleet": TABLE}).read(700)), 800)


def test_a_cell_merged_in_ods_holds_for_each_of_its_rows():
    merged = {"valuetype": "float", "value": 30, "numberrowsspanned": 2}
    file = ods({"Fleet": [HEADER, [*TABLE[1][:-1], merged], TABLE[2]]})
    assert read_fleet(file, 800).max_interval.tolist() == [30, 30]


def hidden_xlsx():
    return xlsx({"Fleet": TABLE}, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True))


def hidden_xls():
    return xls({"Fleet": TABLE}, lambda sheet: setattr(sheet.row(2), "hidden", True))


def hidden_ods():
    return ods({"Fleet": TABLE}, visibility="filter")


@pytest.mark.parametrize("write", [hidden_xlsx, hidden_xls, hidden_ods])
def test_a_hidden_row_is_read_with_a_warning(write):
    with pytest.warns(InputWarning, match=r"hidden or filtered out \(3\)"):
        assert read_fleet(write(), 800) == FLEET


def test_an_xls_formula_with_no_saved_value_in_a_limit_gets_a_warning():
    with pytest.warns(InputWarning, match="max_interval was read as empty in row 3.*formula"):
        assert read_fleet(xls({"Fleet": with_limit(xlwt.Formula("10*3"))}), 800) == FLEET


def weeks_in_xlsx():
    def show(sheet):
        sheet["H3"].number_format = '0 "weeks"'

    return xlsx({"Fleet": with_limit(6)}, show)


def weeks_in_xls():
    style = xlwt.easyxf(num_format_str='0" wk"')
    return xls({"Fleet": TABLE}, lambda sheet: sheet.write(2, 7, 6, style))


def weeks_in_ods():
    cell = {"valuetype": "float", "value": 6, "stylename": "weeks", "shown": "6 weeks"}
    return ods({"Fleet": with_limit(cell)})


@pytest.mark.parametrize("write", [weeks_in_xlsx, weeks_in_xls, weeks_in_ods])
def test_a_unit_in_the_format_of_a_number_is_honoured(write):
    with pytest.warns(InputWarning, match="weeks was converted to days|taken to be the day"):
        assert read_fleet(write(), 800).max_interval.tolist() == [30, 42]


@pytest.mark.parametrize("cell", [datetime.time(19, 12), datetime.timedelta(hours=19.2)])
def test_a_duration_cell_is_a_time_in_any_unit(cell):
    rows = [HEADER, [*TABLE[1][:5], cell, *TABLE[1][6:]]]
    with pytest.warns(InputWarning, match="clock time"):
        fleet = read_fleet(xlsx({"Fleet": rows}), 800, time_unit="week", hours_per_day=24)
    assert fleet.service_time[0] == pytest.approx(0.8 / 7)


def test_formulas_filled_down_below_the_data_are_no_groups():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(TABLE):
            sheet.write_row(number, 0, row)
        for number in range(3, 40):
            sheet.write_formula(number, 4, f"=K{number}*2", None, 0)
            sheet.write_formula(number, 6, f"=L{number}/M{number}", None, "#DIV/0!")
    with pytest.warns(InputWarning, match="did not use rows 4"):
        assert read_fleet(io.BytesIO(file.getvalue()), 800) == FLEET


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_unit_that_is_merged_over_two_columns_holds_for_both(kind):
    def rows(unit):
        return {"F": [[None] * 6 + [unit], [*"nabsXY", "min_interval", "max_interval"], [1] * 8]}

    merged = {"valuetype": "string", "shown": "weeks", "numbercolumnsspanned": 2}
    books = {
        "xlsx": lambda: xlsx(rows("weeks"), lambda sheet: sheet.merge_cells("G1:H1")),
        "xls": lambda: xls(rows(None), lambda sheet: sheet.write_merge(0, 0, 6, 7, "weeks")),
        "ods": lambda: ods(rows(merged)),
    }
    with pytest.warns(InputWarning):
        fleet = read_fleet(books[kind](), 800)
    assert (fleet.min_interval[0], fleet.max_interval[0]) == (7, 7)
