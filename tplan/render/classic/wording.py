"""The printout's words and numbers. The Portuguese is the thesis's, wherever it printed such a page."""

from dataclasses import dataclass

LANGUAGES = ("en", "pt")

_PORTUGUESE = {
    "PAGE": "PAGINA",
    "STAGE": "ETAPA",
    "IN STAGE": "NA ETAPA",
    "COLUMNS": "COLUNAS",
    "CONTINUED": "CONTINUACAO",
    "OBSTACLE MATRIX": "MATRIZ DE OBSTACULOS",
    "GENERAL CHARACTERISTICS OF THE EXCHANGES": "CARACTERISTICAS GERAIS DAS ESTACOES",
    "TERMINATION COSTS BETWEEN PAIRS OF EXCHANGES": "CUSTOS DE COMUTACAO ENTRE PARES DE ESTACOES",
    "TRAFFIC/TRUNKS BETWEEN EXCHANGES": "TRAFEGO/TRONCOS ENTRE ESTACOES",
    "DISCOUNTED COSTS PER PAIR OF EXCHANGES (TRUNK/TERMINATION/TOTAL)": (
        "CUSTOS ATUALIZADOS POR PAR DE ESTACOES (TRONCO/COMUT/TOT)"
    ),
    "SITES AND LOADS OF THE EXCHANGES": "LOCALIZACAO E CARGA DAS ESTACOES",
    "HOMING OF SUBSCRIBERS": "FILIACAO DOS ASSINANTES",
    "SPLIT CELLS": "QUADRICULAS DIVIDIDAS",
    "NAMES IN FULL": "NOMES POR EXTENSO",
    "DISCOUNTED COSTS": "CUSTOS ATUALIZADOS",
    "SUBSCRIBER LINES": "LINHAS DE ASSINANTES",
    "TRUNK LINES": "LINHAS TRONCOS",
    "TERMINATIONS BETWEEN EXCHANGES": "COMUTACAO ENTRE ESTACOES",
    "FIXED COSTS": "CUSTOS FIXOS",
    "PER-SUBSCRIBER COSTS": "CUSTOS COM ASSINANTES",
    "TOTAL BY STAGE": "TOTAL POR ETAPA",
    "LOWER BOUND": "LIMITE INFERIOR",
    "SCENARIO": "CENARIO",
    "OVERRIDES": "ALTERACOES",
    "FROM": "DE",
    "TO": "PARA",
    "ID": "IDT",
    "CAPACITY": "CAPACIDADE",
    "COSTS": "CUSTOS",
    "MIN": "INF",
    "MAX": "SUP",
    "FREE": "LIVRE",
    "FIXED": "FIXA",
    "EXISTING": "EXISTENTE",
    "MAP": "MAPA",
    "ROW": "LINHA",
    "COLUMN": "COLUNA",
    "OPENS": "ABERTURA",
    "LOAD": "CARGA",
    "NEW LINES": "TERMINAIS NOVOS",
    "POINT": "PONTO",
    "SUBSCRIBERS": "ASSINANTES",
    "CAPITAL = EXCHANGE": "MAIUSCULA = ESTACAO",
    "SMALL LETTER = ITS CELLS": "MINUSCULA = SUAS QUADRICULAS",
    "* = SPLIT": "* = DIVIDIDA",
    "& = SHARED SITE": "& = LOCAL COMUM",
    "+ = OBSTACLE": "+ = OBSTACULO",
    "0 = EMPTY": "0 = VAZIA",
}


@dataclass(frozen=True)
class Wording:
    lang: str
    decimals: int = 2

    def __call__(self, english: str) -> str:
        return _PORTUGUESE.get(english, english) if self.lang == "pt" else english

    def money(self, value: float) -> str:
        """In 1981 only sums of money took the decimal comma; erlangs and areas kept the point."""
        if self.lang == "pt":
            return f"{value:.{self.decimals}f}".replace(".", ",")
        return f"{value:,.{self.decimals}f}"

    def price(self, value: float) -> str:
        """A figure from the case, as it was given."""
        digits = "-" if value == float("inf") else f"{value:.15g}"
        return digits.replace(".", ",") if self.lang == "pt" else digits
