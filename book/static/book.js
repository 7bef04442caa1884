// Sphinx takes a search excerpt from the whole of <main>, where this theme also puts its menus.
function keepMenusOutOfExcerpts() {
  if (typeof Search === "undefined") return;
  const wholePageToText = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const article = new DOMParser().parseFromString(html, "text/html").querySelector("article");
    const notProse = ".download-offer, .toctree-wrapper, details.hide > summary, .viewcode-link";
    article.querySelectorAll(notProse).forEach((part) => part.remove());
    article.querySelectorAll("div.math").forEach((formula) => formula.replaceWith(" … "));
    return wholePageToText(`<main role="main">${article.innerHTML}</main>`, anchor);
  };
}

// A phone hides its scroll bars, so book.css labels each formula that is wider than the page.
async function markFormulasThatScroll() {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  const observer = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      target.classList.toggle("scrolls", target.scrollWidth > target.clientWidth + 2);
    }
  });
  document.querySelectorAll("article div.math").forEach((formula) => observer.observe(formula));
}

addEventListener("DOMContentLoaded", keepMenusOutOfExcerpts);
addEventListener("load", markFormulasThatScroll);
