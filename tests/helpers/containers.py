"""Small workbooks, pages and ZIPs, written by hand so that a test controls every byte."""

import io
import zipfile

import xlsxwriter

from lbo_core.ingest.files import read_tables
from lbo_core.ingest.opening.formats import open_sheets
from lbo_core.ingest.source import Options, Source


def zipped(members, method=zipfile.ZIP_DEFLATED):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return sink.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def xlsx(fill=None, options=(), **sheets):
    """`fill` is given the workbook, once the sheets' rows are in it."""
    sink = io.BytesIO()
    with xlsxwriter.Workbook(sink, {"in_memory": True, **dict(options)}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
        if fill:
            fill(book)
    return sink.getvalue()


def xlsx_of(rows_xml, after="", calculated=False):
    parts = unzipped(xlsx(a=[["shared"]]))
    sheet = f'<worksheet><dimension ref="A1"/><sheetData>{rows_xml}</sheetData>{after}</worksheet>'
    if calculated:
        parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    return zipped(parts | {"xl/worksheets/sheet1.xml": sheet})


def ods_of(tables_xml):
    content = (
        '<o:document-content xmlns:o="office" xmlns:t="table" xmlns:x="text" xmlns:s="style">'
        '<o:automatic-styles><s:style s:name="unseen"><s:table-properties t:display="false"/></s:style>'
        f"</o:automatic-styles><o:body><o:spreadsheet>{tables_xml}</o:spreadsheet></o:body></o:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def sheet_of(content, **options):
    (sheet,), _ = open_sheets(Source("file", content, Options(**options)))
    return sheet


def tables_in(content, name="file", **options):
    return read_tables(Source(name, content, Options(**options)), {})


def said(notices):
    return {notice.code: notice.values for notice in notices}


ODS = ods_of(
    '<t:table t:name="a"><t:table-row><t:table-cell t:number-columns-repeated="2"><x:p>a<x:s/>b</x:p>'
    "<o:annotation><x:p>note</x:p></o:annotation></t:table-cell></t:table-row>"
    '<t:table-row t:number-rows-repeated="2"><t:table-cell t:number-columns-repeated="16384"/></t:table-row>'
    '<t:table-row><t:table-cell o:value-type="float" o:value="7" t:number-rows-spanned="2"/>'
    '<t:table-cell o:value-type="percentage" o:value="0.62"/>'
    '<t:table-cell o:value-type="time" o:time-value="PT560H30M00S"/>'
    '<t:table-cell o:value-type="date" o:date-value="2024-01-01"/></t:table-row>'
    '<t:table-row><t:covered-table-cell/><t:table-cell t:formula="of:=1/0" o:value-type="float" o:value="0">'
    '<x:p>#DIV/0!</x:p></t:table-cell><t:table-cell t:formula="of:=1+1"/>'
    '<t:table-cell t:formula="of:=T(1)"><x:p/></t:table-cell></t:table-row>'
    '<t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row></t:table>'
    '<t:table t:name="aux" t:style-name="unseen"><t:table-row><t:table-cell/></t:table-row></t:table>'
)
XML_2003 = """
<?xml version="1.0" encoding="ISO-8859-1"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" xmlns:ss="urn:ss"><Styles>
<Style ss:ID="p"><NumberFormat ss:Format="Percent"/></Style><Style ss:ID="q" ss:Parent="p"/>
<Style ss:ID="h"><NumberFormat ss:Format="[h]:mm"/></Style></Styles>
<Worksheet ss:Name="a"><Table><Column ss:Index="2" ss:StyleID="q"/>
<Row><Cell ss:MergeAcross="1"><Data ss:Type="String">Mês</Data></Cell>
<Cell><Data ss:Type="DateTime">2024-01-01T00:00:00.000</Data></Cell></Row>
<Row ss:Index="3"><Cell ss:MergeDown="1"><Data ss:Type="Number">7</Data></Cell>
<Cell><Data ss:Type="Number">0.62</Data></Cell>
<Cell ss:StyleID="h"><Data ss:Type="DateTime">1900-01-23T08:30:00.000</Data></Cell></Row>
<Row><Cell ss:Index="2"><Data ss:Type="Error">#REF!</Data></Cell><Cell ss:Formula="=1+1"/></Row>
</Table></Worksheet>
<Worksheet ss:Name="aux"><Table><Row><Cell><Data ss:Type="String">x</Data></Cell></Row></Table>
<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet></Workbook>
""".encode("latin-1")
PAGE = """<html><head><meta charset="iso-8859-1"><style>td {}</style></head><body><table><tr><td>
<table><tr><th colspan=2>Relatório – 2024<th>Consumo<br>(kWh)</table>
<table><tr><td rowspan=9>3001<td>M&ecirc;s&nbsp;1<td x:num="1234.5">1.235
<tr><td><table><tr><td>inner</table><td><span style="display:none">0009</span>9</table>
<table><tr><td>3002<td>b<td>5</table>
<table><tr><td>station<td>name<tr><td>a<td>A &amp; B</table>
</td></tr></table></body></html>""".encode("cp1252")
