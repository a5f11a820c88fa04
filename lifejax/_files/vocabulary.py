"""The usual names of columns, and the usual words for what became of a unit."""

import re
import unicodedata


def key(name: str) -> str:
    """A name without its case, accents, punctuation and bracketed units."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200])
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", name)
    letters = unicodedata.normalize("NFKD", (bare if bare.strip() else name).casefold())
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def keys(words: str) -> frozenset[str]:
    return frozenset(map(key, words.split(",")))


UNITS = keys(
    "h,hr,hrs,hour,hours,minutes,mins,seconds,secs,days,weeks,months,years,cycles,kcycles,km,miles,mileage,"
    "kilometres,kilometers,revolutions,stunden,tage,zyklen,heures,jours,horas,dias"
)
OTHER_UNITS = keys("s,sec,ms,min,d,day,wk,yr,y,m,mm,cm,kg,g,n,kn,mpa,gpa,psi,v,kv,c,unit,units,pcs,text,flag")
TIME_WORDS = UNITS - {"h", "hour"} | keys(
    "time,times,life,lifetime,lifetimes,lifespan,duration,durations,ttf,tbf,futime,survtime,runtime,"
    "zeit,lebensdauer,ausfallzeit,laufzeit,dauer,temps,durée,tiempo,duración,tempo,durata,tijd,czas,"
    "время,наработка,时间,寿命,時間,시간,수명"
)

# A role that starts with "?" is one that the name suggests but does not settle.
_NAMES = {
    "time": TIME_WORDS | keys("t,h,time to event,time to failure,state end time,exit,exit age,age at exit"),
    "?time": keys(
        "x,age,value,values,data,obs,observation,observations,strength,survival,stop,end,distance,"
        "tstop,odometer"
    ),
    "event": keys(
        "event,events,status,failed,failure,failures,fail,observed,event observed,delta,dead,death,died,"
        "fustat,uncensored,broken,ereignis,ausfall,ausgefallen,événement,statut,évènement,evento,estado,"
        "falla,fallo,falha,статус,отказ,событие,状态,状態,故障,失效,상태,고장"
    ),
    "censored": keys(
        "censored,right censored,cnsr,suspended,suspension,suspensions,survived,alive,runout,run out,"
        "zensiert,censuré,censurado,censurato,цензурировано,删失,打ち切り"
    ),
    "?event": keys("censor,cens,censoring,censure,censura,zensur,f s,f or s,state f or s"),
    "count": keys(
        "count,counts,freq,frequency,frequencies,quantity,qty,weights,number in state,number of units,"
        "no of units,n units,num units,number of items,anzahl,häufigkeit,effectif,fréquence,frecuencia,"
        "cantidad,quantidade,количество,数量,個数"
    ),
    "?count": keys("n,number,num,weight,wt,w,units,deaths,nfail,n fail,n failed,n failures,n events"),
    "lower": keys("lower,left,lo,low,lb,l,xl,lwr,last inspection,last inspected,interval start,time1"),
    "upper": keys("upper,right,hi,high,ub,r,u,xr,upr,interval end,time2"),
    "entry": keys("entry,enter,entered,truncation,left truncation,truncated,left truncated,trunc,ltrunc,tl"),
    "?entry": keys("start,tstart,begin,from,t0,eintritt,entrée,entrada"),
    "label": keys(
        "id,unit,no,nr,index,row,item,serial,sn,sample,specimen,subject,patient,part,rank,group,batch,lot"
    ),
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names}
FILLERS = TIME_WORDS | keys("is,was,has,at,of,in,age,bound,limit,endpoint,flag,indicator,code,ind,value")


def role_of(name: str) -> tuple[str | None, int]:
    """The role that a column's name suggests, with 2 for a usual name and 1 for one that resembles it."""
    whole = key(name)
    if whole in _ROLES:
        return _ROLES[whole], 2
    words = whole.split()
    rest = " ".join(word for word in words if word not in FILLERS)
    role, timed = _ROLES.get(rest) if len(rest) > 1 else None, not TIME_WORDS.isdisjoint(words)
    if role in ("lower", "upper", "entry", "?entry"):
        return role, 2
    if timed:
        return ("time", 2 if role == "event" or not rest else 1)
    if role in ("event", "censored", "?event"):
        return role, 2
    if any(word.startswith(("censor", "censur", "zensier")) or word in ("status", "event") for word in words):
        return "?event", 1
    if words and words[-1] in ("id", "no", "number", "serial"):
        return "label", 1
    if {"count", "counts", "freq", "frequency", "qty", "quantity"} & set(words) or words[:1] == ["number"]:
        return "?count", 1
    return None, 0


YES = keys("1,true,t,yes,y,ja,wahr,oui,vrai,sí,sim,verdadero,да,истина,是")
NO = keys("0,false,no,n,nein,falsch,non,faux,não,falso,нет,ложь,否")
_STATES = {
    "failed": "f,fail,failed,failure,failures,fails,event,dead,death,died,deceased,broken,broke,exact,"
    "observed,uncensored,not censored,complete,ausfall,ausgefallen,défaillance,fallo,falla,falha,"
    "отказ,故障,失效,defective,faulty,nok,not ok,ng,n i o,"
    "defekt,défaillant,panne,en panne,fallado,averiado,guasto",
    "right": "s,c,susp,suspend,suspended,suspension,suspensions,cens,censor,censored,right,right censored,rc,"
    "alive,survived,survivor,surviving,running,working,operating,in service,runout,run out,unfailed,"
    "not failed,no failure,withdrawn,removed,zensiert,censuré,censurado,删失,"
    "ok,pass,passed,good,intact,active,functional,operational,still running,intakt,i o,in betrieb,en service,"
    "suspendu,suspendido,funcionando",
    "left": "left censored,lc",
    "interval": "interval,interval censored,ic",
}
STATES = {word: state for state, words in _STATES.items() for word in keys(words)}
# These say how a time is censored only in each other's company: "left" may also be a side, or a departure.
_SIDES = {
    "failed": "e",
    "right": "r,right,right censored,rc,rechts,droite,derecha,direita,destra,справа",
    "left": "l,left,links,gauche,izquierda,esquerda,sinistra,слева",
    "interval": "i,interval,interval censored,intervall,intervalle,intervalo",
}
SIDES = {word: state for state, words in _SIDES.items() for word in keys(words)}
NO_FAULT = keys("no fault,nil,kein,keine,keiner,aucun,aucune,ninguno,ninguna,nenhum,nessuno,geen,нет,无,なし")
"""Words that stand for a blank in a column of failure modes."""
_OUTCOMES = YES | NO | set(STATES)


def word_of(cell: str) -> str:
    """An event cell in the form that the tables above use. Signs and fractions are kept."""
    if re.search("[0-9]", cell):
        try:
            return f"{float(cell.replace(',', '.')):.12g}"
        except ValueError:
            return cell.casefold()
    return cell.casefold() if re.search(r"[?(\[]", cell) else key(cell) or cell


def looks_like_events(cells: list[str]) -> bool:
    """Whether a column has both outcomes and next to nothing else."""
    words = {cell: word_of(cell) for cell in set(cells[:5000]) if cell}
    known = [word for cell in cells[:5000] if (word := words.get(cell, "")) in _OUTCOMES]
    enough = len(known) >= 0.75 * sum(map(bool, cells[:5000]))
    return enough and len({STATES.get(word, word in YES) for word in known}) > 1


def legend(name: str) -> dict[str, str]:
    """The meanings that a name such as ``status (0 = failed)`` gives to values: a state, or yes or no."""
    found = {}
    for pair in re.findall(r"((?:(?<!\w)-)?\w+)\s*[=:]\s*((?:not |no |right.)?\w+)", name[:200]):
        value, meaning = map(word_of, pair[::-1] if pair[1].isdecimal() else pair)
        if meaning == "left":
            found[value] = "left"
        elif meaning in STATES or (meaning in YES | NO and value.isdecimal()):
            found[value] = STATES.get(meaning, "yes" if meaning in YES else "no")
    return found
