// Long lists show their first rows, say so, and can be searched or opened in full.

const SEARCHABLE_FROM = 30;

/** Rows that are already in place stay there, which spares the browser laying them out again. */
function showRows(body, rows) {
  const kept = new Set(rows);
  for (const old of [...body.children]) if (!kept.has(old)) old.remove();
  let next = body.firstElementChild;
  for (const row of rows) {
    if (row === next) next = row.nextElementSibling;
    else body.insertBefore(row, next);
  }
}

/** Fill `body` with `row(index)` for some of `names`. Returns the function that refreshes it. */
function listing(body, { names, row, first, noun, printsWhole }) {
  const search = html("input", {
    type: "search",
    placeholder: "Filter by name",
    "aria-label": `Filter the ${noun}`,
  });
  const toggle = html("button", { type: "button" });
  const status = html("span", { class: "note", role: "status" });
  let isOpen = false;

  function refresh() {
    const isWhole = isPrinting && printsWhole?.();
    const wanted = isWhole ? "" : search.value.trim().toLowerCase();
    const matches = range(names.length).filter((i) => names[i].toLowerCase().includes(wanted));
    const shown = isOpen || isWhole ? matches : matches.slice(0, first);
    showRows(body, shown.map(row));
    const text = `Showing ${figure(shown.length)} of ${figure(names.length)} ${noun}.`;
    status.textContent = shown.length < names.length ? text : "";
    toggle.textContent = isOpen ? "Show fewer" : `Show all ${figure(matches.length)}`;
    toggle.hidden = matches.length <= first;
  }

  if (names.length > first) {
    const isSearchable = names.length >= SEARCHABLE_FROM;
    const footer = html("div", { class: "controls more" }, status, toggle, isSearchable && search);
    (body.closest(".scrolls") ?? body.closest("table") ?? body).after(footer);
    search.addEventListener("input", refresh);
    toggle.addEventListener("click", () => {
      isOpen = !isOpen;
      refresh();
      if (!isOpen) toggle.scrollIntoView({ block: "nearest" });
    });
    redrawForPrint(refresh);
  }
  return refresh;
}

for (const body of findAll("[data-first]")) {
  const rows = [...body.children];
  listing(body, {
    names: rows.map((row) => row.textContent),
    row: (index) => rows[index],
    first: Number(body.dataset.first),
    noun: body.dataset.noun,
    printsWhole: () => "printsWhole" in body.dataset,
  })();
}

// Last, so that it also reaches the rows that printing brings in.
addEventListener("beforeprint", () => {
  for (const folded of findAll("details")) folded.open = true;
});
