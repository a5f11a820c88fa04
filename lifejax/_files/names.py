"""What a column's name hints at, beyond its role. A hint orders or silences a doubt that the values raise."""

import re

from .vocabulary import FILLERS, TIME_WORDS, key, keys

_FAILED = re.compile(
    r"fail|defe[ck]t|broke|breakdown|death|dead|died|events?$|fault|crack|fractur|ausf[ae]ll|ausgefallen|"
    r"schaden|fehler|defaill|panne|fall[ao]|falh|averia|guast|uitval|storing|awari|отказ|故障|失效|고장"
)
_SURVIVED = re.compile(
    r"cens[ou]r|cens$|susp|surviv|remov|withdr|runout|unfailed|lost$|alive|running|working|zensi|entn[oa]|"
    r"entfernt|uberleb|retir|sospes|rimoss|sobreviv|цензур|снят|删失|打ち切"
)
_INSPECTED = re.compile(
    r"inspe[ck](?!t?or|teur)|ispez|teste[ds]|getestet|examined|checked|sampled|gepruft|pruflinge|ensayad|провер|检查"
)
_PASSED = keys("pass,passed,ok,good,success,successes")
_AT_RISK = re.compile(r"risk|risiko|risque|riesgo|entering")
_COUNTING = keys("n,no,nr,nb,num,number,of,de,unit,units,items,parts,count,qty,quantity,anzahl,nombre,numero")
_MODE = keys("mode,modes,cause,causes,mechanism,ursache,modo,causa,oorzaak,причина")
_MODE_ENDING = re.compile("(?:ausfallart|fehlerart|ursache|schadensbild|ausfallgrund|模式|原因|モード)$")
_TIME_ENDING = re.compile(r"(?:time|life|days|hours|hrs|zeit|dauer|stunden|tijd|duur|时间|時間)\b")
_OF_LIFE = keys(
    "to,in,on,until,total,survival,surv,operating,operation,run,running,service,test,follow,up,followup,"
    "observed,observation,use,usage,elapsed,fatigue,censoring,de,vie,vida,bis,zum,hasta"
)
_MONEY = keys("cost,costs,price,amount,usd,eur,gbp,kosten,preis,coût,prix,costo,coste,precio,custo,цена")
_SIDED = keys("side,eye,ear,hand,wheel,wing,engine,position,seite,côté,lado")
_VAGUE = keys("type,typ,tipo,class,category")
_DESCRIPTIVE = (
    _MONEY
    | _SIDED
    | _VAGUE
    | keys(
        "sex,gender,male,female,geschlecht,sexe,sexo,sesso,geslacht,kön,płeć,пол,性别,性別,성별,"
        "site,plant,location,region,country,city,centre,center,hospital,clinic,lab,factory,depot,zone,area,field,"
        "standort,werk,ort,usine,lieu,sitio,planta,sede,local,sito,locatie,площадка,завод,地点,工厂,工場,"
        "id,serial,sn,batch,lot,charge,los,lote,lotto,partij,партия,批次,group,grp,gruppe,groupe,grupo,gruppo,"
        "groep,группа,arm,cohort,block,replicate,rep,line,linie,ligne,línea,shift,schicht,turno,machine,maschine,"
        "rig,station,bench,chamber,operator,technician,inspector,customer,supplier,vendor,manufacturer,maker,"
        "make,brand,lieferant,hersteller,fournisseur,proveedor,fabricante,model,modell,modèle,modelo,product,"
        "design,version,revision,variant,material,werkstoff,alloy,coating,lubricant,colour,color,size,"
        "celltype,grade,stage,level,phase,treatment,treat,trt,rx,drug,dose,"
        "therapy,smoker,race,score,rating,temp,temperature,temperatur,temperatura,voltage,volts,kv,stress,load,"
        "pressure,speed,rpm,humidity,current,length,diameter,height,alter,edad,year,month,"
        "run,trial,tester,environment,climate,application,fabriek,fabrik,fábrica,stabilimento,"
        "name,note,notes,comment,comments,remark,remarks,description,bemerkung,kommentar,commentaire"
    )
)
_RESULT = keys("result,results,outcome,verdict,fate,ergebnis,résultat,resultado,esito")
_JUDGING = TIME_WORDS | _RESULT | keys("out,state,status,condition,end,ended,count,qty,zustand")
"""Words that turn a trait into something else, as in ``run time`` or ``batch result``."""
_LEFT = re.compile(r"left ?cens|non ?detect|not detect|below|less than|\b(?:nd|bdl|blq|bql|lod|loq)\b")
_DATE = re.compile(r"\bdate|date\b|datum|fecha|дата|^instal|\bon$")
_BEGINS = re.compile(
    r"instal|start|begin|commission|in ?service|deploy|fitted|entry|enrol|"
    r"einbau|inbetrieb|debut|mise en|inici|sold|sale|purchas"
)
_SEEN = re.compile(
    r"last|seen|as of|until|cut ?off|observ|inspect|check|follow|cens[ou]r|susp|letzt|stichtag|dernier|ultim"
)


def outcome_in(name: str) -> str | None:
    """``failed`` or ``right``, if the name speaks of units that failed or of those that did not."""
    words = key(name).split()
    failed = any(_FAILED.match(word) for word in words)
    if any(_SURVIVED.match(word) for word in words) or (failed and {"not", "non", "nicht"} & set(words)):
        return "right"
    return "failed" if failed else None


def tally_in(name: str) -> str | None:
    """The role of a column of counts with this name, such as ``No. failed`` or ``n.risk``."""
    words = [word for word in key(name).split() if word not in _COUNTING]
    rest = " ".join(word for word in words if word not in ("right", "not", "at", "still"))
    if rest == "sample size":
        return "n_inspected"
    if not rest or " " in rest or rest in ("survival", "uberleben") or key(name) == "risk":
        return None
    if "at" not in words and (outcome := outcome_in(" ".join(words))):
        return "n_failed" if outcome == "failed" else "n_removed"
    if rest in _PASSED:
        return "n_passed"
    return "n_at_risk" if _AT_RISK.match(rest) else "n_inspected" if _INSPECTED.match(rest) else None


def names_mode(name: str) -> bool:
    """Whether the name is that of a failure's mode or cause."""
    words = key(name).split()
    if outcome_in(name) == "failed" and len(words) > 1:
        return not _MODE.isdisjoint(words) or words[-1] in ("type", "code", "part", "component", "reason")
    return len(words) == 1 and (words[0] in _MODE or _MODE_ENDING.search(words[0]) is not None)


def names_failure(name: str) -> bool:
    """Whether the name is of something that only a failed unit has, and not of its history."""
    words = key(name).split()
    return outcome_in(name) == "failed" and not any(
        word.startswith(("prev", "prior", "past")) for word in words
    )


def describes(name: str) -> bool:
    """Whether the name is that of something known about a unit before its fate, such as its site."""
    words = [word.rstrip("0123456789") for word in key(name).split()]
    return (
        not _DESCRIPTIVE.isdisjoint(words)
        and _JUDGING.isdisjoint(words)
        and not (outcome_in(name) or tally_in(name))
    )


def names_result(name: str) -> bool:
    return not _RESULT.isdisjoint(key(name).split())


def is_vague(name: str) -> bool:
    """Whether the name, like ``type``, may describe a unit or its fate."""
    return not _VAGUE.isdisjoint(key(name).split())


def names_side(name: str) -> bool:
    return not _SIDED.isdisjoint(key(name).split())


def names_money(name: str) -> bool:
    return not _MONEY.isdisjoint(key(name).split()) or re.search("[$€£¥]", name) is not None


def ends_in_time(name: str) -> bool:
    """Whether a word of the name is a compound like ``stime`` or ``Standzeit``."""
    return _TIME_ENDING.search(key(name)) is not None


def names_downtime(name: str) -> bool:
    return any(word.startswith(("down", "repair", "repar", "wait")) for word in key(name).split())


def names_life(name: str) -> bool:
    """Whether the name is a time with nothing to suggest another than the life, unlike ``repair hours``."""
    words = key(name).split()
    plain = (TIME_WORDS | FILLERS | _OF_LIFE | {"t", "h"}) - {"age"}
    if words[1:2] == ["to"] and words[0] in TIME_WORDS:
        return not names_downtime(name)
    return all(word in plain or outcome_in(word) for word in words)


def flags_left(name: str) -> bool:
    """Whether yes, under this name, means below the value given."""
    return _LEFT.search(key(name)) is not None


def names_date(name: str) -> bool:
    return _DATE.search(key(name)) is not None


def date_role(name: str) -> str | None:
    """The role of a column of dates with this name."""
    if (outcome_in(name) == "failed" or key(name).startswith("return")) and not _SEEN.search(key(name)):
        return "failed_on"
    return "last_seen" if _SEEN.search(key(name)) else "installed" if _BEGINS.search(key(name)) else None
